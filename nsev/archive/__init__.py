"""Files to and from disk. A write is whole or does not happen, and costs the user no file."""

from nsev.archive.atomic import (
    atomic_file,
    make_folder,
    prepare_folder,
    remove_partials,
    scratch_folder,
    write_text,
)
from nsev.archive.folder import InputFiles, ResultsFolder
from nsev.archive.locks import claimed
from nsev.archive.text import csv_text, json_text
from nsev.archive.zipped import arrays_under, damaged, read_archive, write_archive
