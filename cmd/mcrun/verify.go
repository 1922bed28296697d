package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/cmd/internal/pack"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
)

// mostProblems is how many of them verify lists.
const mostProblems = 20

func verifyCommand(out *string) *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "verify DIR",
		Short: "Compute a sample of the stored results again, and compare",
		Long:  "Compute a sample of every cell's stored results again, and compare. It also checks that the run is complete, and that\nits tables are those of its results. It changes nothing. The exit status is 0 if all agree up to rounding, and 1 if not.",
		Args:  cli.OneArgument(aRun),
		RunE: func(_ *cobra.Command, args []string) error {
			run, staleness, err := cli.OpenRun(args[0], *out)
			if err != nil {
				return err
			}
			staleness.Warn()
			s, err := cli.LoadStudy(args[0])
			if err != nil {
				return cli.BadInput(err)
			}
			v, err := jobs.Verify(cli.Interruptible(), s, run, all)
			if err != nil {
				return err
			}
			if v.Problems == nil {
				problems, cautions, err := cli.TableProblems(run, v.Foreign != nil)
				if err != nil {
					return err
				}
				v.Problems = problems
				v.Agreement = append(v.Agreement, cautions...)
			}
			return printVerdict(v)
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "compute every result again, which takes as long as the run did")
	return cmd
}

func printVerdict(v *jobs.Verdict) error {
	if v.Foreign != nil {
		cli.Say("Results were made on another architecture (%s), whose last digits differ. Those of mcrun's own models are compared within %v of their size, "+
			"and their standard errors within fifty times that.", strings.Join(v.Foreign, ", "), jobs.Tolerance)
	}
	if v.Problems == nil {
		return cli.Print(text.Printable("Verified: "+strings.Join(v.Agreement, "\n")) + "\n")
	}
	lines := v.Problems[:min(len(v.Problems), mostProblems)]
	if err := cli.Print(text.Printable(strings.Join(lines, "\n")) + "\n"); err != nil {
		return err
	}
	return fmt.Errorf("the run does not verify: it has %s", text.Count(len(v.Problems), "problem"))
}

func packCommand(out *string) *cobra.Command {
	var file string
	var withoutData bool
	cmd := &cobra.Command{
		Use:   "pack DIR",
		Short: "Write a replication package, as one zip file",
		Long:  "Write a zip file with a finished study, its scripts and data, the results, the tables and figures,\nand a README that says how to reproduce and verify them.",
		Args:  cli.OneArgument(aRun),
		RunE: func(_ *cobra.Command, args []string) error {
			dir, err := cli.RunDir(args[0], *out)
			if err != nil {
				return err
			}
			defer stalenessOf(args[0], dir).Warn()
			p, err := pack.New(dir, withoutData)
			if err == nil && cli.IsStudyFile(args[0]) {
				err = p.UseLayoutsOf(args[0])
			}
			if err != nil {
				return cli.BadInput(err)
			}
			if file = cmp.Or(file, p.Name+".zip"); !strings.EqualFold(filepath.Ext(file), ".zip") {
				return cli.BadInputf("%s is no name for a zip file; end it with .zip", file)
			}
			warnings, err := p.Write(file)
			for _, warning := range warnings {
				cli.Say("warning: %s", warning)
			}
			for _, name := range p.Added {
				cli.Say("Added %s.", name)
			}
			for _, name := range p.Withheld {
				cli.Say("Left out %s, as data.", name)
			}
			if err == nil {
				cli.Say("Wrote %s. Its README.md marks with TO COMPLETE what only you can state.", file)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&file, "output", "o", "", "write the package to `FILE` (default NAME.zip)")
	cmd.Flags().BoolVar(&withoutData, "no-data", false, "leave out the observed series, the scripts' data files, and whatever else could show them")
	return cmd
}
