// Package cli holds what the two commands share: exit statuses, signals,
// progress, and finding a run directory.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
)

type badInput struct{ error }

func (b badInput) Unwrap() error { return b.error }

// BadInput marks an error as the user's to correct: exit status 2.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return badInput{err}
}

// BadInputf is BadInput with a formatted message.
func BadInputf(format string, args ...any) error { return badInput{fmt.Errorf(format, args...)} }

// An Interrupt is the cause of a context that a signal cancelled.
type Interrupt struct{ Signal syscall.Signal }

func (i Interrupt) Error() string { return "stopped by a signal (" + i.Signal.String() + ")" }

// Say writes a message to standard error.
func Say(format string, args ...any) {
	fmt.Fprintln(os.Stderr, text.Printable(fmt.Sprintf(format, args...)))
}

// Print writes results to standard output.
func Print(s string) error {
	_, err := os.Stdout.WriteString(s)
	return err
}

// Main runs the command and exits with its status.
func Main(root *cobra.Command) {
	root.Version, root.SilenceErrors, root.SilenceUsage = version.String(), true, true
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetFlagErrorFunc(flagError)
	err := execute(root)
	if err == nil {
		return
	}
	Say("%s: %v", root.Name(), err)
	if interrupt, ok := errors.AsType[Interrupt](err); ok {
		os.Exit(128 + int(interrupt.Signal))
	}
	if errors.As(err, &badInput{}) {
		os.Exit(2)
	}
	os.Exit(1)
}

func execute(root *cobra.Command) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report it, with the command and the study file", cause)
		}
	}()
	// The live heap is tiny, so the garbage collector would run every few fits or
	// files, and pause all workers. Untouched ballast spaces it out.
	defer runtime.KeepAlive(make([]byte, 40<<20))
	return root.Execute()
}

func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := strings.CutPrefix(err.Error(), "unknown flag: "); ok {
		var flags []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { flags = append(flags, "--"+f.Name) })
		if nearest := text.Nearest(unknown, flags); nearest != "" {
			return BadInputf("%w; did you mean %s?", err, nearest)
		}
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		wanted := map[string]string{"int": "a whole number", "intSlice": "whole numbers, as 500,1000", "float64": "a number", "float64Slice": "numbers, as 0.05,0.01", "bool": "no value"}
		err = fmt.Errorf("--%s takes %s, not %q", invalid.GetFlag().Name, cmp.Or(wanted[invalid.GetFlag().Value.Type()], "a list with commas between its items"), invalid.GetValue())
	}
	return BadInputf("%w; see '%s --help'", err, cmd.CommandPath())
}

// UsualFlags is the annotation of a command that takes a study file: what usually follows that.
const UsualFlags = "usual flags"

// OneArgument accepts exactly one argument, described by what. For one that does
// not exist it names the study file or run directory that was meant.
func OneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if existing := lists.Filter(args, exists); len(args) == 2 && len(existing) == 1 && existing[0] == args[1] && !cmd.HasParent() {
			return BadInputf("there is no command %q; write '%s'", args[0], text.Shell(cmd.Name(), args[1])+cmd.Annotations[UsualFlags])
		}
		if len(args) == 1 && !exists(args[0]) {
			if meant := meantPath(args[0], cmd.Annotations[UsualFlags] != ""); meant != "" {
				return BadInputf("%s: there is no such file or folder; did you mean '%s %s'?", args[0], cmd.CommandPath(), text.Shell(meant))
			}
		}
		if len(args) != 1 {
			return BadInputf("give %s (found %s); see '%s --help'", what, text.Count(len(args), "argument"), cmd.CommandPath())
		}
		return nil
	}
}

// Interruptible returns a context that a stop signal cancels, with an
// [Interrupt] as its cause. A second Ctrl-C ends the process at once.
// All calls return the same one, so that no signal is lost between two steps of a command.
func Interruptible() context.Context { return interruptible() }

var interruptible = sync.OnceValue(watchSignals)

func watchSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range stopSignals {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // nohup must keep its meaning
			signal.Notify(signals, s)
		}
	}
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		signal.Reset(os.Interrupt)
		cancel(Interrupt{received})
	}()
	return ctx
}
