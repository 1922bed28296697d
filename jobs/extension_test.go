package jobs

import (
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestSlowReplicationsAreCheckedByFewTasks(t *testing.T) {
	const slow = 600.0
	for _, c := range []struct{ replications, tasks, want int }{{100, 1, 1}, {10, 1, 0}, {3, 500, 72}, {1, 500, 24}, {40, 50, 50}, {1, 10, 0}} {
		checking := 0
		for task := range c.tasks {
			if (share{task, c.tasks}).firstLimit(slow, slow*float64(c.replications)) >= slow {
				checking++
			}
		}
		testkit.Near(t, "tasks that check", float64(checking), float64(c.want), 0)
		if cost := float64(checking) / float64(c.replications*c.tasks); cost > 0.05 {
			t.Errorf("%+v: the check adds %.3f", c, cost)
		}
	}
}
