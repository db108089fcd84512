from monitor._cli import main

main()
