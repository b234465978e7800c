//go:build !linux

package engine_test

import "testing"

// giveUpRightToWrite does nothing, as only the tests on Linux change their user.
func giveUpRightToWrite(*testing.T, string) {}
