from quayflow_cli.main import main

main()
