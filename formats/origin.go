package formats

import (
	"context"

	"github.com/geodb-go/geodb/formats/internal/las"
	"github.com/geodb-go/geodb/internal/backdoor"
)

// matchOrigin makes the collection keep what the headers of its LAS files say, for an export to repeat.
// The header is "" for a file of another format.
func (l *loader) matchOrigin(ctx context.Context, header string, file *FileReport) error {
	stored := backdoor.LASOrigin(l.collection)
	kept := header
	if !l.wasEmpty() {
		earlier, later := las.ParseOrigin(stored), las.ParseOrigin(header)
		if earlier == nil || later == nil || file.Records == 0 {
			return nil
		}
		if earlier.TimesDiffer(later) {
			file.Notes = append(file.Notes, "its gps_time is of another kind than that of the collection's other points: "+
				"one counts the seconds of a week, and the other is standard GPS time. An export states the earlier kind")
		}
		earlier.Add(later)
		kept = earlier.String()
	}

	if kept == stored {
		return nil
	}
	return backdoor.SetLASOrigin(ctx, l.collection, kept)
}
