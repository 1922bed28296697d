package main

import (
	"cmp"
	"regexp"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

// A choice is the flags with which try and replay pick their replications.
type choice struct {
	filter      summary.Options
	replication string
}

func (c *choice) declare(flags *pflag.FlagSet, replication, replicationHelp string) {
	flags.StringArrayVar(&c.filter.Processes, "process", nil, "choose the process `NAME`, "+
		"or a point by its factors, as n=20,rho=0.5")
	flags.IntSliceVar(&c.filter.SampleSizes, "sample-size", nil, "choose the sample size `T`, if there are several")
	flags.StringArrayVar(&c.filter.Models, "model", nil, "choose the model `NAME` (default all)")
	flags.StringVar(&c.replication, "replication", replication, replicationHelp)
}

var replicationRange = regexp.MustCompile(`^(\d{1,9})(?:(?:-|:|\.\.)(\d{1,9}))?$`)

func parseRange(s string) (results.Range, error) {
	var r results.Range
	match := replicationRange.FindStringSubmatch(s)
	if match != nil {
		r.First, _ = strconv.Atoi(match[1]) // the pattern has checked both
		r.Last, _ = strconv.Atoi(cmp.Or(match[2], match[1]))
	}
	if match == nil || r.Len() < 1 {
		return r, cli.BadInputf("--replication takes a number, or a range such as 1-20, not %q", s)
	}
	return r, nil
}
