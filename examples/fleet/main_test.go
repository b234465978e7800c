package main

func Example() {
	main()
	// Output:
	// the van enters centre
	// the bike enters centre
	// the bike enters docks
	// the van leaves centre
	// the van enters docks
	// the truck enters docks
	// the truck leaves docks
	// the truck has gone silent
}
