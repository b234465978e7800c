package backdoor

import "context"

// These reach the text that a collection keeps of the headers of its LAS files.
var (
	LASOrigin    func(c Collection) string
	SetLASOrigin func(ctx context.Context, c Collection, origin string) error
)
