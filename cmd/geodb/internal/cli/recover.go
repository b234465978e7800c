package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

func newRecoverCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "recover DB TO",
		Short: "Copy all that is sound from a damaged database",
		Long: `Copy every record that can be proved sound to a new file, build its indexes, and say what was
lost or may have been. DB is not changed, and TO must not exist. The exit status is 0 if the new
file was written, even if some records were lost.`,
		Example: `  geodb recover site.geodb mended.geodb`,
	}, runRecover)
}

func runRecover(ctx context.Context, a *app, args []string) error {
	var report engine.Recovery
	err := a.stats.timed(func() (err error) {
		report, err = engine.Recover(ctx, args[0], args[1], a.engineOptions())
		return err
	})
	if err != nil {
		return err
	}
	return a.report(func(s *sheet) { showRecovery(s, &report) }, describeRecovery(args[1], &report)...)
}

func showRecovery(s *sheet, report *engine.Recovery) {
	s.boolean("complete", report.Complete())
	s.list("collections", len(report.Collections), func(i int) {
		c := report.Collections[i]
		s.text("name", c.Name)
		s.integer("count", int64(c.Count))
		s.integer("lost", int64(c.Lost))
		s.list("lost_ids", len(c.LostIDs), func(j int) {
			s.id("first", c.LostIDs[j][0])
			s.id("last", c.LostIDs[j][1])
		})
		s.integer("lost_changes", int64(c.LostChanges))
	})
	s.texts("doubts", append([]string{}, report.Doubts...)) // a list even if it is empty
}

func describeRecovery(path string, report *engine.Recovery) (sentences []string) {
	for _, c := range report.Collections {
		sentence := fmt.Sprintf("%s: saved %s", c.Name, plural(c.Count, "record"))
		if c.Lost > 0 {
			ranges := make([]string, len(c.LostIDs))
			for i, ids := range c.LostIDs {
				ranges[i] = fmt.Sprintf("%d to %d", ids[0], ids[1])
			}
			sentence += fmt.Sprintf("; lost %d with ids from %s", c.Lost, strings.Join(ranges, ", "))
		}
		if c.LostChanges > 0 {
			sentence += "; lost its latest " + plural(c.LostChanges, "change")
		}
		sentences = append(sentences, sentence)
	}
	verdict := "it lacks, or may lack, what is named above"
	if report.Complete() {
		verdict = "nothing was lost"
	}
	return append(append(sentences, report.Doubts...), fmt.Sprintf("wrote %s: %s", path, verdict))
}
