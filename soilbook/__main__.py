from soilbook.cli import main

main()
