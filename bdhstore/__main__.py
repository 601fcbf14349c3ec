from bdhstore.cli import main

main()
