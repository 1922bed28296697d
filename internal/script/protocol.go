package script

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A command speaks the protocol of docs/scripts.md. Our own drivers extend it, so that
// data can stay in the interpreter:
//
//   - A head has one more integer, and stands for so many requests. Its text comes next. Each
//     request then has its replication and the slot that holds its data, its seed, and its numbers.
//   - The text is the script, the function, its arguments, the modes, and then each column
//     as L or D, for logical or not, and its name. No text means that of the head before.
//   - generate replies with nothing, unless it is a probe.
//   - A prediction has in_sample in the place of the slot.
const (
	actionLoad = 1 + iota
	actionGenerate
	actionEstimate
	actionAnalyse
	actionExport
	actionPredict
)

// The modes of a request.
const (
	modeReleased  = "released"  // the function is generate(n, parameters) or estimate(data, parameters)
	modeHeld      = "held"      // the data are those in the slot
	modeCopy      = "copy"      // and others will need them unchanged
	modeQuiet     = "quiet"     // what the call prints is dropped
	modeProbe     = "probe"     // generate replies with a [Trace]
	modeSummary   = "summary"   // the data are a cell's results, and the reply has only named numbers
	modeSimDesign = "simdesign" // the script is loaded through the adapter
)

// twisterWords is the state of a Mersenne Twister.
const twisterWords = 624

// The limits of a reply.
const (
	maxText    = 1 << 22
	maxValues  = 6000
	maxNumbers = 1 << 28
	maxName    = 100
	maxMessage = 300
	// A fit keeps so many different warnings.
	maxWarnings = 5
)

type request struct {
	action, n         int
	replication, slot int
	seed              [32]byte
	text              string
	columns           [][]float64
	// mayWait lets the reply stay in the program's buffer, since more requests follow.
	mayWait bool
}

// requestText has the function's name and arguments, and describes the data that go with the request.
func requestText(f *Function, e entry, data Data, modes ...string) string {
	if !f.hasDriver() {
		return strings.Join(append([]string{f.Parameters}, data.Names...), "\n") + "\n"
	}
	arguments := cmp.Or(f.Condition, f.Parameters)
	if e.released {
		arguments, modes = f.Parameters, append(modes, modeReleased)
	}
	if e.role == Summarises {
		modes = append(modes, modeSummary)
	}
	if f.SimDesign {
		modes = append(modes, modeSimDesign)
	}
	lines := []string{strings.TrimPrefix(f.Script, "/"), e.name, arguments, strings.Join(modes, " ")}
	for j := range data.Columns {
		name, kind := "", "D"
		if data.Names != nil {
			name = data.Names[j]
		}
		if slices.Contains(data.Logical, name) {
			kind = "L"
		}
		lines = append(lines, kind+name)
	}
	return strings.Join(lines, "\n") + "\n"
}

var native = binary.NativeEndian

// head is the same for requests that a driver can take as one series.
func (r *request) head() [5]int {
	count, mayWait := 0, 0
	for _, column := range r.columns {
		count += len(column)
	}
	if r.mayWait {
		mayWait = 1
	}
	return [5]int{r.action, r.n, len(r.text), count, mayWait}
}

func appendIntegers(out []byte, values ...int) []byte {
	for _, v := range values {
		out = native.AppendUint32(out, uint32(v))
	}
	return out
}

func appendRequests(out []byte, requests []request, l language) []byte {
	words, seed := rand.NewChaCha8([32]byte{}), make([]byte, 4*l.seedWords)
	isDriven, seriesEnd := l.driver != nil, 0
	for i, r := range requests {
		head, text := r.head(), r.text
		words.Seed(r.seed)
		for k := 0; k < len(seed); k += 8 {
			native.PutUint64(seed[k:], words.Uint64())
		}
		if isDriven && i == seriesEnd {
			for seriesEnd < len(requests) && requests[seriesEnd].head() == head && requests[seriesEnd].text == text {
				seriesEnd++
			}
			if i > 0 && text == requests[i-1].text {
				head[2], text = 0, ""
			}
			out = append(appendIntegers(out, append(head[:], seriesEnd-i)...), text...)
		}
		if isDriven {
			out = append(appendIntegers(out, r.replication, r.slot), seed...)
		} else {
			out = append(append(appendIntegers(out, head[:]...), seed...), text...)
		}
		for _, column := range r.columns {
			for _, x := range column {
				out = native.AppendUint64(out, math.Float64bits(x))
			}
		}
		if i == 0 { // the others are likely as long
			out = slices.Grow(out, len(out)*(len(requests)-1))
		}
	}
	return out
}

// A reply has numbers, and a text that says what they are.
type reply struct {
	*replyText
	numbers []float64
}

// A replyText is lines of a tag and some words. Most replies have the text of the one before, and share it.
type replyText struct {
	source             string
	lines              [][2]string
	warnings, packages []string
	failure            Failure
	// shape is how a result's numbers are to be read, once that is known.
	shape *shape
}

const errProtocol = Failure("its reply does not follow the protocol")

// readReply accepts at most the given count of numbers.
func readReply(in io.Reader, most int, previous *replyText) (reply, error) {
	var head [8]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return reply{}, err
	}
	size, count := int(native.Uint32(head[:])), int(native.Uint32(head[4:]))
	if size > maxText {
		return reply{}, errProtocol
	}
	if count > most {
		return reply{}, Failure(fmt.Sprintf("it returned %s; the limit is %s", text.Count(count, "number"), text.Thousands(most)))
	}
	body := make([]byte, size+8*count)
	if _, err := io.ReadFull(in, body); err != nil {
		return reply{}, err
	}
	r := reply{previous, make([]float64, count)}
	for i := range r.numbers {
		r.numbers[i] = math.Float64frombits(native.Uint64(body[size+8*i:]))
	}
	if previous != nil && previous.source == string(body[:size]) {
		return r, nil
	}
	var err error
	r.replyText, err = parseReplyText(string(body[:size]))
	return r, err
}

func parseReplyText(source string) (*replyText, error) {
	t := &replyText{source: source}
	for line := range strings.Lines(source) {
		tag, words, ok := strings.Cut(line, "\t")
		words = fmt.Sprintf("%.*s", maxMessage, text.Printable(strings.Join(strings.Fields(words), " ")))
		switch {
		case !ok:
			return nil, errProtocol
		case tag == "error":
			t.failure = Failure(cmp.Or(words, "an error without a message"))
		case tag == "package":
			t.packages = append(t.packages, words)
		case tag != "warning":
			t.lines = append(t.lines, [2]string{tag, words})
		case len(t.warnings) < maxWarnings && words != "" && !slices.Contains(t.warnings, words):
			t.warnings = append(t.warnings, words)
		}
	}
	return t, nil
}

func (t *replyText) tagged(tag string) []string {
	return lists.Map(lists.Filter(t.lines, func(line [2]string) bool { return line[0] == tag }), func(line [2]string) string { return line[1] })
}

// data wants so many rows, unless that is 0.
func (r reply) data(rows int) (Data, error) {
	d := Data{Logical: r.tagged("logical"), Omitted: strings.Join(r.tagged("omitted"), ", and ")}
	if names := r.tagged("column"); len(names) > 0 || d.Omitted != "" {
		d.Names = names
	}
	columns := max(1, len(d.Names))
	switch {
	case len(r.numbers) == 0:
		return d, Failure(cmp.Or(d.Omitted, "generate returned no values"))
	case len(r.numbers)%columns != 0:
		return d, errProtocol
	case rows > 0 && len(r.numbers) != rows*columns:
		return d, Failure(fmt.Sprintf("generate returned %d values in place of n = %d", len(r.numbers)/columns, rows))
	case slices.Contains(d.Names, "") || len(lists.Distinct(d.Names)) < len(d.Names):
		return d, Failure("each column that generate returns needs a name of its own")
	}
	d.Columns = slices.Collect(slices.Chunk(r.numbers, len(r.numbers)/columns))
	return d, nil
}
