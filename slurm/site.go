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
// allow, as far as they say; otherwise 0.
func MaxTime(ctx context.Context, r Request) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second) // the accounting database may be down
	defer cancel()
	var limits, qos []string
	partitions := strings.Split(r.Partition, ",")
	shown, _ := run(ctx, "scontrol", onCluster(r.Cluster, "--oneliner", "--all", "show", "partition")...) // a refusal finds what is missed here
	for line := range strings.Lines(shown) {
		field := func(key string) string {
			_, value, _ := strings.Cut(" "+line, " "+key+"=")
			value, _, _ = strings.Cut(strings.TrimSpace(value), " ")
			return value
		}
		if slices.Contains(partitions, field("PartitionName")) || r.Partition == "" && field("Default") == "YES" {
			limits, qos, partitions = append(limits, field("MaxTime")), append(qos, field("QoS")), append(partitions, field("PartitionName"))
		}
	}
	ownQOS, ownLimit := association(ctx, r, partitions)
	qos, limits = append(qos, cmp.Or(r.QOS, os.Getenv("SBATCH_QOS"), ownQOS, "normal")), append(limits, ownLimit)
	for _, row := range accounting(ctx, "name,maxwall", "qos") {
		if slices.ContainsFunc(qos, func(name string) bool { return strings.EqualFold(name, row[0]) }) {
			limits = append(limits, row[1])
		}
	}
	var least time.Duration
	for _, limit := range limits {
		if d := parseLimit(limit); d > 0 && (least == 0 || d < least) {
			least = d
		}
	}
	return least
}

// association returns the default QOS and the time limit of the user in the request's account.
func association(ctx context.Context, r Request, partitions []string) (qos, limit string) {
	account, query := cmp.Or(r.Account, os.Getenv("SBATCH_ACCOUNT")), []string{"user", "withassoc", "name=" + userName()}
	if r.Cluster != "" {
		query = append(query, "cluster="+r.Cluster)
	}
	for _, row := range accounting(ctx, "defaultaccount,account,partition,defaultqos,qos,maxwall", query...) {
		if strings.EqualFold(row[1], cmp.Or(account, row[0])) && (row[2] == "" || slices.Contains(partitions, row[2])) {
			if qos, limit = row[3], row[5]; qos == "" && !strings.Contains(row[4], ",") {
				qos = row[4]
			}
		}
	}
	return qos, limit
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
