package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/mcrun/mcrun/internal/text"
)

const barSteps = 1000

// A Meter shows progress on standard error: a bar on a terminal, and elsewhere
// plain lines, ever further apart.
type Meter struct {
	bar         *progressbar.ProgressBar // nil off a terminal
	start, next time.Time
}

// NewMeter starts the clock.
func NewMeter() *Meter {
	m := &Meter{start: time.Now(), next: time.Now().Add(5 * time.Second)}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		m.next = m.start
		m.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(30),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionClearOnFinish())
	}
	return m
}

// Show reports that done of total things are finished, and that they are the
// given share of the work that there was when the meter started. The time left is 0 if it is not known.
func (m *Meter) Show(done, total int, share float64, left time.Duration) {
	now := time.Now()
	if now.Before(m.next) {
		return
	}
	elapsed := now.Sub(m.start)
	message := fmt.Sprintf("%s of %s done", text.Thousands(done), text.Thousands(total))
	if left > 0 && elapsed > 2*time.Second {
		message += fmt.Sprintf(", about %s left", text.Duration(left))
	}
	if m.bar == nil {
		Say("%s", message)
		m.next = now.Add(min(elapsed, 10*time.Minute))
		return
	}
	m.bar.Describe(message)
	_ = m.bar.Set(min(barSteps-1, int(share*barSteps))) // a bar that cannot be drawn is no reason to stop
	m.next = now.Add(time.Second / 10)
}

// Say prints a message in the bar's place. The bar comes back with the next [Meter.Show].
func (m *Meter) Say(message string) {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
	Say("%s", message)
}

// Close removes the bar.
func (m *Meter) Close() {
	if m.bar != nil {
		_ = m.bar.Finish()
	}
}
