"""Data files of seisbayes: log mnemonics and the report template."""
