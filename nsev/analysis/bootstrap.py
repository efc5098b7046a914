from nsev.analysis.fitting import assemble, fit, prepare  # noqa: F401
