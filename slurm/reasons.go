package slurm

import "regexp"

// hopeless matches the reasons, from SLURM's job_state_reason.c, for which a job
// pends for good. Limits on what runs at once pass, as GrpCPURunMinutes does. So
// may InvalidAccount.
var hopeless = regexp.MustCompile(`(?i)^Partition(Config|TimeLimit|NodeLimit)|BadConstraints|NeverSatisfied|^InvalidQOS|PerJob|PerNode|^QOSMin|NotAllowed|` +
	`MaxMemPerLimit|^Reservation(Deleted|Invalid)|requeued.*held|HoldMaxRequeue|not permitted to use|` + spentBudget + `|` + alone)

// perUser matches the limits on what one user's jobs may hold at once.
var perUser = regexp.MustCompile(`(?i)^QOSMax(Cpu|Memory|Node|GRES|Billing|License|Unknown)PerUser`)

const alone = ", though you have no job running"

const spentBudget = `Grp(Wall|(CPU|Mem|Memory|Node|Energy|GRES|License|BB|Billing|Unknown)Minutes)`

var remedies = []struct {
	cause  *regexp.Regexp
	remedy string
}{
	{regexp.MustCompile(`(?i)` + spentBudget), "the budget is used up, so set another account or qos, or ask the site for more"},
	{regexp.MustCompile(`(?i)NotAllowed|invalid ?(account|qos|partition)|not permitted`), "set a partition, account and qos that you may use"},
	{regexp.MustCompile(`(?i)held|hold|NeverSatisfied`), "submit again"},
	{regexp.MustCompile(`(?i)mem`), `change memory, set memory_per_cpu in its place, or set memory = "none"`},
	{regexp.MustCompile(`(?i)TimeLimit|WallDuration|MinutesPerJob|time limit is`), "lower time, or leave it to mcrun"},
	{regexp.MustCompile(`(?i)Cpu|Config|Constraints|NodeLimit|QOSM`), "change cpus_per_task, constraint, time, qos or partition"},
}

// Remedy names the settings to change after a refusal, or for a reason in the queue.
func Remedy(cause string) string {
	for _, r := range remedies {
		if r.cause.MatchString(cause) {
			return r.remedy
		}
	}
	return "correct anything that the message names"
}
