"""The files of a well: logs, path, checkshots and tops."""
