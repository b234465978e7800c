package builder

import "fmt"

// readFormat2List is readList for a list of format 2. Its items do not say what they replace, so the stored
// records are read to find that out.
func (v *Version) readFormat2List(log Log) error {
	changes := v.Records.Change()
	if _, err := v.Replay(log, changes); err != nil {
		return err
	}
	table, _, err := changes.Plan().Hold()
	if err != nil {
		return fmt.Errorf("records: %w", err)
	}
	v.Records = table
	return nil
}
