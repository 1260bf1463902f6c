from seisbayes.cli import app

app(prog_name="seisbayes")
