from driftwind.cli import main

main()
