// Package chunk packs the values that one attribute has in a group of records, and lists of
// coordinates and ids. Any one value can be read without unpacking the others.
//
// An attribute's value is a text, and must come back exactly as it was typed. A [Builder] looks for
// a [Form], which is one way to spell integers, that gives most of the texts: "12.50" is 1250 with
// two decimals, and "2024-05-31" is a count of seconds. Texts that the form cannot give go into a
// dictionary. Each value then has a code:
//
//	0 … Numbers()-1                 the numbers from the least to the greatest, in equal steps
//	Numbers() … +Dictionary()-1     the texts of the dictionary
//
// and the codes are stored in as many bits each as the last one needs. So a column of numbers, a
// column of a few labels, and a column of numbers with some "n/a" among them all have one layout.
//
// The package gives no meaning to a text. It promises only that within one form a greater number
// spells a greater decimal or a later time. Whether "12.500" is twelve and a half is for the reader
// of the chunk to say.
//
// [Floats] packs float64 values without loss. Values that are short decimals become integers, as
// in ALP (Afroozeh, Kuffó and Boncz), and others keep the bits in which they differ.
package chunk
