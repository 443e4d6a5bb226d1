from cartan.cli.main import main

main()
