// Package attr says what the text of an attribute means, and tests it.
//
// An attribute is stored as it was typed. [Parse] reads it as a number, a date or a time of day
// when a test compares by value, and a collection's [Mark] says how its numbers are written.
//
// A [Test] is one tree of conditions, whether it came from --where, from --filter or from Go. It has
// the three truth values of SQL. A comparison is unknown if the record lacks the attribute, or if the
// text is not of the kind of the bound, and a record is selected only if the whole test is true.
// If a record has a name twice, only its first value counts.
//
//	values      value.go, number.go, time.go
//	tests       test.go, like.go
//	--filter    lexer.go, filter.go, spell.go
//	warnings    nearest.go
package attr
