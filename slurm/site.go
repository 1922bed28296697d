package slurm

import (
	"cmp"
	"context"
	"os"
	"os/user"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize is the most tasks that an array may have, or SLURM's default if
// the controller does not say.
func MaxArraySize(ctx context.Context, cluster string) int {
	config, _ := run(ctx, "scontrol", onCluster(cluster, "show", "config")...) // Check finds a lower limit
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, n)
		}
	}
	if len(limits) == 0 {
		return defaultMaxArraySize
	}
	return slices.Min(limits)
}

// defaultMaxArraySize is the limit of a site that has not changed it.
const defaultMaxArraySize = 1001

// MaxTime is the longest time that the request's partition, QOS and account
// allow, as far as they say; otherwise 0. Of several partitions it takes the least.
func MaxTime(ctx context.Context, r Request) (least time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second) // the accounting database may be down
	defer cancel()
	known := map[string]qos{}
	for _, row := range accounting(ctx, "name,maxwall,flags", "qos") {
		known[strings.ToLower(row[0])] = qos{parseLimit(row[1]), row[2]}
	}
	associations := associationsOf(ctx, r)
	shown, _ := run(ctx, "scontrol", onCluster(r.Cluster, "--oneliner", "--all", "show", "partition")...) // a refusal finds what is missed here
	for line := range strings.Lines(shown) {
		field := func(key string) string {
			_, value, _ := strings.Cut(" "+line, " "+key+"=")
			value, _, _ = strings.Cut(strings.TrimSpace(value), " ")
			return value
		}
		name := field("PartitionName")
		if !slices.Contains(strings.Split(r.Partition, ","), name) && (r.Partition != "" || field("Default") != "YES") {
			continue
		}
		own := cmp.Or(associations[name], associations[""])
		ofJob := known[strings.ToLower(cmp.Or(r.QOS, os.Getenv("SBATCH_QOS"), own.qos, "normal"))]
		limit := wallLimit(known[strings.ToLower(field("QoS"))], ofJob, own.limit, parseLimit(field("MaxTime")))
		least = lesser(least, limit)
	}
	return least
}

type qos struct {
	limit time.Duration
	flags string
}

// wallLimit follows SLURM's page on resource limits. The first limit that is set applies, and
// the partition's own bounds it, unless the job's QOS may exceed that.
func wallLimit(ofPartition, ofJob qos, ofAssociation, partition time.Duration) time.Duration {
	limit := cmp.Or(ofPartition.limit, ofJob.limit, ofAssociation)
	if strings.Contains(ofJob.flags, "OverPartQOS") {
		limit = cmp.Or(ofJob.limit, limit)
	}
	if strings.Contains(ofJob.flags, "PartitionTimeLimit") {
		return limit
	}
	return lesser(limit, partition)
}

// lesser takes 0 for no limit.
func lesser(a, b time.Duration) time.Duration { return min(cmp.Or(a, b), cmp.Or(b, a)) }

// An association has a user's default QOS and time limit in an account.
type association struct {
	qos   string
	limit time.Duration
}

var clusterName = regexp.MustCompile(`ClusterName\s*=\s*(\S+)`)

// associationsOf returns those of the request's account and cluster, by partition. That of "" is for all others.
func associationsOf(ctx context.Context, r Request) map[string]association {
	account, query := cmp.Or(r.Account, os.Getenv("SBATCH_ACCOUNT")), []string{"user", "withassoc", "name=" + userName()}
	config, _ := run(ctx, "scontrol", onCluster(r.Cluster, "show", "config")...)
	if match := clusterName.FindStringSubmatch(config); match != nil { // a database may serve several
		query = append(query, "cluster="+match[1])
	}
	found := map[string]association{}
	for _, row := range accounting(ctx, "defaultaccount,account,partition,defaultqos,qos,maxwall", query...) {
		if _, seen := found[row[2]]; seen || !strings.EqualFold(row[1], cmp.Or(account, row[0])) {
			continue
		}
		if row[3] == "" && !strings.Contains(row[4], ",") {
			row[3] = row[4]
		}
		found[row[2]] = association{row[3], parseLimit(row[5])}
	}
	return found
}

func userName() string {
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return os.Getenv("USER")
}

// accounting returns no rows at a site that has no database.
func accounting(ctx context.Context, columns string, query ...string) (rows [][]string) {
	out, _ := run(ctx, "sacctmgr", slices.Concat([]string{"--noheader", "--parsable2", "show"}, query, []string{"format=" + columns})...)
	for line := range strings.Lines(out) {
		if row := strings.Split(strings.TrimSpace(line), "|"); len(row) == 1+strings.Count(columns, ",") {
			rows = append(rows, row)
		}
	}
	return rows
}

var shownTime = regexp.MustCompile(`^(?:(\d+)-)?(\d+):(\d\d):\d\d$`)

// parseLimit gives 0 for no limit.
func parseLimit(shown string) (limit time.Duration) {
	if match := shownTime.FindStringSubmatch(shown); match != nil {
		for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute} {
			n, _ := strconv.Atoi(match[i+1]) // no days are 0
			limit += time.Duration(n) * unit
		}
	}
	return limit
}
