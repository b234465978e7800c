package main

func Example() {
	main()
	// Output:
	// [3 40 60] is safe, with 20 Nm to spare
	// [5.5 40 60] breaks the limit "supply power"
	// [3 40 95] is safe, with 5 Nm to spare
	// [3 40 105] breaks the limit "winding heat"
}
