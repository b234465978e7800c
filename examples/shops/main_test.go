package main

func Example() {
	main()
	// Output:
	// the grocer opens: go to the grocer, 556 m away
	// the bakery opens: go to the bakery, 111 m away
	// the van opens across town: go to the bakery, 111 m away
	// the bakery closes: go to the grocer, 556 m away
	// the van moves: go to the van, 222 m away
}
