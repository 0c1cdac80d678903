from gtfs_mosp.cli import main

main(prog_name="gtfs-mosp")
