from mulewatch.main import main

main()
