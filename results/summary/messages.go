package summary

import (
	"regexp"
	"strings"

	"github.com/mcrun/mcrun/results"
)

// A Message is an error or a script's warning, and the fits that gave it. Those
// that differ only in a decimal number count as one.
type Message struct {
	Text    string
	Warning bool
	// Count is how many fits gave it, and Replication the first of them.
	Count, Replication int
}

// maxMessages is how many different ones a cell keeps apart.
const maxMessages = 50

var decimalNumber = regexp.MustCompile(`\d+\.\d+(e[-+]?\d+)?`)

type messages struct {
	all   []Message
	index map[Message]int
}

func (m *messages) add(fit *results.Estimate) {
	for line := range strings.Lines(fit.Reason) {
		found := Message{Text: strings.TrimSpace(line), Warning: fit.Status != results.StatusFailed, Replication: fit.Replication}
		key := Message{Text: decimalNumber.ReplaceAllString(found.Text, "#"), Warning: found.Warning}
		if _, known := m.index[key]; !known && len(m.all) >= maxMessages {
			key.Text, found.Text = "", "other messages"
		}
		if _, known := m.index[key]; !known {
			if m.index == nil {
				m.index = map[Message]int{}
			}
			m.index[key], m.all = len(m.all), append(m.all, found)
		}
		m.all[m.index[key]].Count++
	}
}
