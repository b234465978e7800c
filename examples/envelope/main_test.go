package main

func Example() {
	main()
	// Output:
	// [3 40 60] is 50% of the way from nominal to a limit
	// [5.6 40 60] is 115% of the way from nominal to a limit
	// [5.6 40 60] breaks the limit "supply power"
	// [3 40 95] is 92% of the way from nominal to a limit
	// [3 40 105] is 108% of the way from nominal to a limit
	// [3 40 105] breaks the limit "winding heat"
}
