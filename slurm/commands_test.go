//go:build unix

package slurm

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

// answers makes a command a script, and leaves no other on the PATH.
func answers(t *testing.T, command, script string) {
	path := testkit.File(t, command, "#!/bin/sh\n"+script+"\n")
	testkit.Check(os.Chmod(path, 0o777))
	t.Setenv("PATH", filepath.Dir(path))
}

func TestQueueKeepsOnlyLinesOfTheNamedJobs(t *testing.T) {
	answers(t, "squeue", `printf 'CLUSTER: north\na|7|3|PENDING|ReqNodeNotAvail, a|b\nother|8|0|RUNNING|None\n  a-finish|9|N/A|RUNNING|None\n'`)
	want := []Task{{"a", "7", 3, "PENDING", "ReqNodeNotAvail, a|b"}, {"a-finish", "9", 0, "RUNNING", "None"}}
	if got := testkit.Must(Queue(t.Context(), "", []string{"a", "a-finish"})); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestSubmitFindsTheJobAmongBanners(t *testing.T) {
	for answer, want := range map[string]Job{
		`42`:                          {"42", ""},
		`Down in 14 days\n42;north\n`: {"42", "north"},
		`Submitted batch job 42 on cluster south\n`: {"42", "south"},
	} {
		answers(t, "sbatch", "echo 'warning: 3 quotas' >&2; printf '"+answer+"'")
		if got, err := Submit(t.Context(), Request{}); got != want || err != nil {
			t.Errorf("%s: %v, %v", answer, got, err)
		}
	}
}

func TestCheckTellsRefusalsApart(t *testing.T) {
	for message, want := range map[string]struct{ refused, tooMany bool }{
		"error: QOSMaxSubmitJobPerUserLimit":      {true, true},
		"Invalid job array specification":         {true, true},
		"MaxJobCount limit reached":               {true, true},
		"Read our communication":                  {true, false},
		"Invalid partition name specified":        {true, false},
		"Requested nodes are busy":                {false, false},
		"Socket timed out on send/recv operation": {false, false},
	} {
		answers(t, "sbatch", "echo '"+message+"' >&2; exit 1")
		err := Check(t.Context(), Request{})
		if (err != nil) != want.refused || errors.Is(err, ErrTooMany) != want.tooMany || err != nil && !strings.Contains(err.Error(), message) {
			t.Errorf("%s: %v", message, err)
		}
	}
	if _, err := Queue(t.Context(), "", nil); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("without squeue: %v", err)
	}
}

func TestMaxArraySizeIsTheLeastLimit(t *testing.T) {
	for script, want := range map[string]int{
		"echo 'MaxArraySize            = 5000'":                                       5000,
		"echo 'MaxArraySize = 5000'; echo 'SchedulerParameters = max_array_tasks=30'": 30,
		"exit 1": 1001,
	} {
		answers(t, "scontrol", script)
		testkit.Near(t, script, float64(MaxArraySize(t.Context(), "")), float64(want), 0)
	}
}

func TestCommandsRunWithoutMisleadingVariables(t *testing.T) {
	answers(t, "sbatch", `echo "$SBATCH_PARTITION/$SBATCH_ACCOUNT/$SLURM_CONF/$SLURM_JOB_ID"`)
	for _, name := range []string{"SBATCH_PARTITION", "SBATCH_ACCOUNT", "SLURM_CONF", "SLURM_JOB_ID"} {
		t.Setenv(name, "x")
	}
	if got := testkit.Must(run(t.Context(), "sbatch")); got != "/x/x/\n" || !slices.Contains(Ignored(), "SBATCH_PARTITION") {
		t.Errorf("sbatch saw %q; ignored %v", got, Ignored())
	}
}

func TestMaxTimeIsTheFirstLimitThatIsSet(t *testing.T) {
	answers(t, "scontrol", `echo PartitionName=a Default=YES QoS=N/A DefaultTime=00:01:00 MaxTime=2-01:00:00
echo PartitionName=b Default=NO QoS=brief MaxTime=UNLIMITED`)
	path := os.Getenv("PATH")
	answers(t, "sacctmgr", `case $4 in qos) printf 'normal||\nbrief|00:15:00|\nday|1-00:00:00|\nweek|7-00:00:00|PartitionTimeLimit\nover|02:00:00|DenyOnLimit,OverPartQOS\n';;
*) printf 'lab|lab|||normal,day|\nlab|class||day|normal,day|\nlab|guest|||normal|03:00:00\n';; esac`)
	t.Setenv("PATH", os.Getenv("PATH")+":"+path)
	for hours, requests := range map[float64][]Request{
		49: {{}}, 0.25: {{Partition: "b"}, {Partition: "a,b", QOS: "day"}}, 24: {{Account: "class"}, {Account: "guest", QOS: "day"}},
		3: {{Account: "guest"}}, 168: {{QOS: "week"}}, 2: {{Partition: "b", QOS: "over"}}, 0: {{Partition: "c"}},
	} {
		for _, r := range requests {
			testkit.Near(t, "hours", MaxTime(t.Context(), r).Hours(), hours, 0)
		}
	}
}

func TestHopelessReasons(t *testing.T) {
	for want, reasons := range map[bool]string{
		true: "QOSMinCpuNotSatisfied QOSMaxCpuPerNode AssocMaxMemPerNode QOSNotAllowed AccountNotAllowed MaxMemPerLimit AssocGrpCPUMinutesLimit " +
			"QOSGrpBillingMinutes AssocGrpWallLimit QOSMaxWallDurationPerJobLimit PartitionTimeLimit JobHoldMaxRequeue InvalidQOS",
		false: "None Priority InvalidAccount AssocGrpCPURunMinutesLimit QOSGrpCpuLimit QOSMaxCpuPerUserLimit MaxCpuPerAccount JobHeldUser ReqNodeNotAvail Dependency",
	} {
		for reason := range strings.FieldsSeq(reasons) {
			if (Task{State: "PENDING", Reason: reason}).Stuck() != want || want && Remedy(reason) == Remedy("") {
				t.Errorf("%s: want stuck %v, with a remedy; got %q", reason, want, Remedy(reason))
			}
		}
	}
}

func TestARateLimitIsWaitedOut(t *testing.T) {
	once := t.TempDir() + "/once"
	answers(t, "sbatch", "[ -e "+once+" ] && echo 17 && exit; : >"+once+"; echo 'Rate limit exceeded, please retry later' >&2; exit 1")
	if job, err := Submit(t.Context(), Request{}); job.ID != "17" {
		t.Error(job, err)
	}
}

func TestAJobThatAloneExceedsAUsersLimitIsStuck(t *testing.T) {
	for running, stuck := range map[string]bool{"": true, "job 3": false} {
		answers(t, "squeue", `case $* in *--name*) echo 'a|4|0|PENDING|QOSMaxCpuPerUserLimit';; *) echo `+running+`;; esac`)
		if tasks, err := QueueOf(t.Context(), "", "7", []string{"a"}); err != nil || tasks[0].Stuck() != stuck {
			t.Error(running, tasks, err)
		}
	}
}
