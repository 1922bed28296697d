package slurm

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A Request is one job, or one array of them.
type Request struct {
	// Name must be unique, since it is how the job is found again.
	Name string
	// Command is the script and its arguments; Dir is where it runs.
	Command []string
	Dir     string
	LogDir  string // must exist
	// Tasks is the size of the array, whose indices start at 0; 0 for a plain job.
	Tasks, MaxConcurrent int
	// After, if set, is the ID of a job that must first end, in whatever way.
	After string

	Time                       time.Duration
	CPUs                       int
	MemoryMiB, MemoryPerCPUMiB int // at most one of them
	Cluster, Partition         string
	Account, QOS, Constraint   string
	Options                    []string // further sbatch options
}

// Log is the file that a task of the named array writes, or for a negative
// task that of the named job.
func Log(dir, name string, task int) string {
	if task < 0 {
		return filepath.Join(dir, name+".log")
	}
	return filepath.Join(dir, fmt.Sprintf("%s_%d.log", name, task))
}

// Args returns the arguments of sbatch. Paths must be absolute.
func (r Request) Args() ([]string, error) {
	if strings.Contains(r.LogDir, `\`) && filepath.Separator != '\\' {
		return nil, fmt.Errorf("SLURM cannot write logs under %s, because of its backslash; choose another run directory with --out", r.LogDir)
	}
	log, seconds := Log(strings.ReplaceAll(r.LogDir, "%", "%%"), r.Name, -1), int(r.Time.Seconds())
	args := onCluster(r.Cluster, "--parsable", "--job-name="+r.Name)
	if r.Tasks > 0 {
		array := fmt.Sprintf("--array=0-%d", r.Tasks-1)
		if r.MaxConcurrent > 0 {
			array += fmt.Sprint("%", r.MaxConcurrent)
		}
		// B: reaches the script's own process. The signal can come a minute early.
		args = append(args, array, fmt.Sprint("--signal=B:USR1@", min(60, seconds/6)))
		log = strings.TrimSuffix(log, ".log") + "_%a.log"
	}
	args = append(args, "--nodes=1", "--ntasks=1", fmt.Sprint("--cpus-per-task=", r.CPUs),
		fmt.Sprintf("--time=%d-%02d:%02d:%02d", seconds/86400, seconds/3600%24, seconds/60%60, seconds%60))
	if r.MemoryPerCPUMiB > 0 {
		args = append(args, fmt.Sprintf("--mem-per-cpu=%dM", r.MemoryPerCPUMiB))
	} else if r.MemoryMiB > 0 {
		args = append(args, fmt.Sprintf("--mem=%dM", r.MemoryMiB))
	}
	for _, option := range [][2]string{
		{"--partition=", r.Partition}, {"--account=", r.Account}, {"--qos=", r.QOS},
		{"--constraint=", r.Constraint}, {"--dependency=afterany:", r.After},
	} {
		if option[1] != "" {
			args = append(args, option[0]+option[1])
		}
	}
	args = append(args, "--requeue", "--open-mode=append", "--output="+log, "--chdir="+r.Dir)
	return append(append(args, r.Options...), r.Command...), nil
}

// Script returns a batch script that runs the setup lines and then becomes the
// program in its arguments, so that signals and the exit status are the program's.
func Script(setup []string) string {
	return `#!/bin/bash
# Written by mcrun. The options are on sbatch's command line.
mcrun_program=("$@")
set -- # a file that the setup sources would see them
set -e
trap : USR1 # an early time-limit warning must not kill the setup
` + strings.Join(append(slices.Clip(setup), `exec "${mcrun_program[@]}"`), "\n") + "\n"
}
