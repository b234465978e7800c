package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

// argumentsOf reads a Use line such as "get DB NAME [ID...]".
func argumentsOf(c *cobra.Command) (required, optional []string, repeats bool) {
	for _, word := range strings.Fields(c.Use)[1:] {
		repeats = repeats || strings.Contains(word, "...")
		if strings.ContainsAny(word[:1], "[(-") {
			if word == "[NAME]" {
				optional = []string{"NAME"}
			}
			break
		}
		required = append(required, strings.TrimSuffix(word, "..."))
	}
	return required, optional, repeats
}

func checkArguments(c *cobra.Command, args []string) error {
	required, optional, repeats := argumentsOf(c)
	switch {
	case len(args) < len(required):
		return fmt.Errorf("missing %s", strings.Join(required[len(args):], " and "))
	case len(args) > len(required)+len(optional) && !repeats:
		return fmt.Errorf("unexpected argument %q", args[len(required)+len(optional)])
	}
	return nil
}

// completeArguments offers a database's collections where one is due, and else files.
func completeArguments(c *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	required, optional, _ := argumentsOf(c)
	required = append(required, optional...)
	if len(args) >= len(required) || !slices.Contains([]string{"NAME", "RED", "BLUE", "A", "B"}, required[len(args)]) {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []string
	if db, err := openToRead(context.Background(), args[0], engine.Options{}); err == nil {
		defer db.Close()
		names, _ = db.Collections() // completion has nowhere to report to
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, prefix) })
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeCollection makes a flag complete to the collections of the command's database.
func completeCollection(c *cobra.Command, flag string) {
	// This fails only for a flag that does not exist.
	_ = c.RegisterFlagCompletionFunc(flag, func(c *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		return completeArguments(c, args[:min(1, len(args))], prefix)
	})
}

// refuseEmpty keeps an unset shell variable from passing for a flag that was left out.
func refuseEmpty(c *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if flag := c.Flag(name); flag != nil && flag.Changed && flag.Value.String() == "" {
			return usageError("--" + name + " is empty")
		}
	}
	return nil
}

// addFormatFlag adds --format, which completes to the values that suit the flags typed so far.
func addFormatFlag(c *cobra.Command, format *string, usage string, values func() []string) {
	c.Flags().StringVar(format, "format", "", usage)
	complete := func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return values(), cobra.ShellCompDirectiveNoFileComp
	}
	_ = c.RegisterFlagCompletionFunc("format", complete) // the flag is new
}
