"""Bad files, limits, and `nsev inspect`."""

import gzip
import hashlib
import io
import json
import tarfile
import zipfile

import pytest

from nsev.errors import InputError
from nsev.readers import table
from nsev.readers.formats import files
from nsev.settings.reading import ReadKeywords, ReadOptions
from tests.readers.seas import assert_reads, read, sea

SEA = sea()
CSV = SEA.to_csv(index=False).encode()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


BAD = {
    "is empty": b"",
    "no rows of numbers": b"time,hs,dir\n",
    "cut short": gzip.compress(CSV)[:-40],
    "damaged": zipped(a=CSV)[:-40],
    "no files in it": zipped(),
    "web page": b"<!DOCTYPE html><p>404, 1, 2</p>",
    "GRIB": b"GRIB\0\0",
    "old or password-protected Excel": b"\xd0\xcf\x11\xe0\xa1",
    "not an xlsx": zipped(**{"[Content_Types].xml": "<"}),
    "not text": bytes(range(256)) * 9,
    "one record a line": b"1," * 200_000,
    "too many times over": gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_exit_with_a_message(run, write, message):
    result = run("inspect", write(BAD[message]))
    assert result.status == 2
    assert message in result.err


def test_missing_files_folders_and_columns(run, write, tmp_path):
    assert "no file" in run("inspect", tmp_path / "absent.csv").err
    assert "is a folder" in run("inspect", tmp_path).err
    for flag in ("--value", "--direction", "--time"):
        result = run("inspect", write(CSV), flag, "absent")
        assert (result.status, f"{flag} one of: time, hs, direction" in result.err) == (2, True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda x: zipped(a=x[:3000], b=x[3000:])])
def test_the_size_limit_holds_once_unpacked(write, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", len(CSV) - 1)
    with pytest.raises(InputError, match="more than the limit"):
        read(write(pack(CSV)))


def test_the_row_limit_holds_over_all_files(write, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 200)
    with pytest.raises(InputError, match="240 rows"):
        read([write(CSV, "a.csv"), write(CSV + b"\n", "b.csv")])


def test_archives_and_streams(write, tmp_path):
    series = read(write(zipped(**{"README.txt": "Waves.", "a.csv.gz": gzip.compress(CSV)})))
    assert_reads(series, SEA, warned=True)
    assert "README.txt" in series.source.warnings[0]
    with tarfile.open(tmp_path / "site.tgz", "w:gz") as tar:
        tar.add(write(CSV), "site.csv")
    assert_reads(read(tmp_path / "site.tgz"), SEA)
    assert_reads(read(io.StringIO(CSV.decode())), SEA)


def test_a_file_of_something_else_among_the_files_is_refused(write):
    other = write(sea(start="2001-01-01").rename(columns={"hs": "tp"}).to_csv(), "other.csv")
    with pytest.raises(InputError, match=r"other\.csv.*--value"):
        read([write(CSV), other])


def test_inspect_json(run, write):
    found = json.loads(run("inspect", write(CSV), "--json", "--convention", "to").out)
    top = SEA.loc[SEA.hs.idxmax()]
    assert (found["rows"], found["maximum"], found["convention"]) == (120, top.hs, "to")
    assert found["direction_of_maximum"] == (top.direction + 180) % 360
    assert found["years"] == pytest.approx(15 / 365.25)
    assert found["sha256"] == hashlib.sha256(CSV).hexdigest()


def test_inspect_says_what_a_fit_would_lack(run, write):
    result = run("inspect", write("hs\n4.5\n6.1\n"))
    assert result.status == 0
    assert "--years" in result.out
    assert "--direction" in result.err


def test_a_files_text_cannot_steer_the_terminal(run, write):
    result = run("inspect", write(CSV.replace(b"hs", b"hs \x1b[2J")))
    assert "\x1b" not in result.out + result.err


def test_the_source_says_how_it_was_given(write, tmp_path):
    write(sea().to_csv(), "the DataFrame")
    pattern = str(tmp_path / "the *")
    on_disk, in_memory = (read(source).source.reading for source in (pattern, sea()))
    assert (on_disk.paths, in_memory.paths) == ((pattern,), ())


def test_every_option_is_a_typed_keyword():
    assert list(ReadKeywords.__annotations__) == ReadOptions.names()
