package script

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// MaxValues is the most numbers that a model's function may return.
const MaxValues = 6000

// The other limits of a reply.
const (
	maxText    = 1 << 22
	maxParcel  = 1<<31 - 1
	maxNumbers = 1 << 28
	maxName    = 100
	maxMessage = 300
	// A fit keeps so many different warnings.
	maxWarnings = 5
)

const errProtocol = Failure("its reply does not follow the protocol")

// A reply has numbers, a form that says what they are, and notes on how the call went.
type reply struct {
	form, notes *replyText
	numbers     []float64
	parcel      []byte
	seconds     float64
	// ending is 0 if the head has none.
	ending uint64
}

// A replyText is lines of a tag and some words. Most results have the form of the one before, and share it.
type replyText struct {
	source             string
	lines              []line
	elements           []Element
	warnings, packages []string
	endings            []uint64
	failure            Failure
	// lacks is "memory" or "machine" if the failure is the machine's. stop is a reason to end the run.
	lacks, stop string
	// shape is how a result's numbers are to be read, once that is known.
	shape *shape
}

type line struct{ tag, words string }

// checkSizes refuses a reply before it is read.
func checkSizes(a action, formSize, count int) error {
	most := maxNumbers
	if a == actionAnalyse || a == actionLoad {
		most = MaxValues
	}
	switch {
	case count > most:
		return Failure(fmt.Sprintf("it returned %s; the limit is %s", text.Count(count, "number"), text.Thousands(most)))
	case a == actionPack && formSize > maxParcel:
		return Failure("the data exceed the limit of 2 GB for a model in another file; move the model into this one")
	case count < 0, a != actionPack && formSize > maxText:
		return errProtocol
	}
	return nil
}

func readNumbers(in *bufio.Reader, count int) ([]float64, error) {
	numbers := make([]float64, count)
	return numbers, fillNumbers(in, numbers)
}

func fillNumbers(in *bufio.Reader, numbers []float64) error {
	for i := range numbers {
		content, err := in.Peek(8)
		if err != nil {
			return err
		}
		numbers[i] = math.Float64frombits(native.Uint64(content))
		_, _ = in.Discard(8) // they are there
	}
	return nil
}

// noText is shared by all workers, so it is never changed.
var noText = &replyText{}

// readText returns previous if it has the same source.
func readText(in io.Reader, size int, previous *replyText) (*replyText, error) {
	if size == 0 {
		return noText, nil
	}
	content := make([]byte, size)
	if _, err := io.ReadFull(in, content); err != nil {
		return nil, err
	}
	if previous != nil && previous.source == string(content) {
		return previous, nil
	}
	return parseText(string(content))
}

func parseText(source string) (*replyText, error) {
	t := &replyText{source: source}
	for spelled := range strings.Lines(source) {
		tag, rest, ok := strings.Cut(spelled, "\t")
		if !ok {
			return nil, errProtocol
		}
		words := tidy(rest)
		switch tag {
		case "error":
			t.failure = Failure(cmp.Or(words, "an error without a message"))
		case "setback":
			t.lacks = words
		case "stop":
			t.stop = words
		case "ending":
			if ending, err := strconv.ParseUint(words, 16, 64); err == nil {
				t.endings = append(t.endings, ending)
			}
		case "package":
			t.packages = append(t.packages, words)
		case "element":
			name, label, _ := strings.Cut(rest, "\t")
			t.elements = append(t.elements, Element{Name: tidy(name), Label: tidy(label)})
		case "warning":
			if len(t.warnings) < maxWarnings && words != "" && !slices.Contains(t.warnings, words) {
				t.warnings = append(t.warnings, words)
			}
		default:
			t.lines = append(t.lines, line{tag, words})
		}
	}
	return t, nil
}

// tidy makes a program's words fit to be shown on one line.
func tidy(words string) string {
	return fmt.Sprintf("%.*s", maxMessage, text.Printable(strings.Join(strings.Fields(words), " ")))
}

func (t *replyText) tagged(tag string) []string {
	var all []string
	for _, l := range t.lines {
		if l.tag == tag {
			all = append(all, l.words)
		}
	}
	return all
}
