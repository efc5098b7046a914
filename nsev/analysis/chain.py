from nsev.analysis.stages import fit_draws  # noqa: F401
