package main

func Example() {
	main()
	// Output:
	// the van is in centre
	// the bike is in no zone, 111 m from centre
	// the truck is in docks
	// the bike is in centre and docks
	// the van pays the charge
	// the bike pays the charge
}
