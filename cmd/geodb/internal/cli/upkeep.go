package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

func newCheckCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "check DB",
		Short: "Verify checksums, structure and certificates",
		Long: `Read the whole file and verify its checksums, structure and certificates. If anything
is damaged, name it and fail. The build command repairs damaged indexes, and recover
saves what it can from worse.`,
		Example: `  geodb check site.geodb`,
	}, runCheck)
}

func runCheck(ctx context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		if err := a.stats.timed(func() error { return db.Check(ctx) }); err != nil {
			return err
		}
		return a.report(func(s *sheet) { s.boolean("ok", true) }, args[0]+": ok")
	})
}

func newBackupCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "backup DB TO",
		Short: "Copy the database to a new file",
		Long: `Copy the database to a new file, and verify it on the way. Another program may go on writing to
the database meanwhile. TO must not exist, or may be - for standard output.`,
		Example: `  geodb backup site.geodb site-monday.geodb`,
	}, runBackup)
}

func runBackup(ctx context.Context, a *app, args []string) error {
	if args[1] == "-" && isTerminal(a.stdout) {
		return usageError("a database is binary: name a file, or redirect the output")
	}
	return a.read(args[0], func(db *engine.DB) error {
		if args[1] == "-" {
			return a.stats.timed(func() error {
				_, err := db.BackupTo(ctx, a.stdout)
				return err
			})
		}
		if err := a.stats.timed(func() error { return db.Backup(ctx, args[1]) }); err != nil {
			return err
		}
		return a.reportSize("wrote", args[1])
	})
}

func newCompactCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "compact DB",
		Short:   "Shrink the file to the space in use",
		Long:    `Shrink the file to the space in use. This needs room for a copy beside it.`,
		Example: `  geodb compact site.geodb`,
	}, runCompact)
}

func runCompact(ctx context.Context, a *app, args []string) error {
	if err := a.change(args[0], func(db *engine.DB) error { return db.Compact(ctx) }); err != nil {
		return err
	}
	return a.reportSize("compacted", args[0])
}

func (a *app) reportSize(verb, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return a.report(func(s *sheet) { s.integer("bytes", info.Size()) }, fmt.Sprintf("%s %s: %s", verb, path, byteSize(info.Size())))
}
