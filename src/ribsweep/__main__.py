from ribsweep.cli import main

main()
