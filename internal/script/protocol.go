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

// The actions of a request.
const (
	actionLoad = 1 + iota
	actionGenerate
	actionEstimate
)

// twisterWords is the state of a Mersenne Twister.
const twisterWords = 624

// The limits of a reply.
const (
	maxText    = 1 << 20
	maxValues  = 1000
	maxName    = 100
	maxMessage = 300
	// A fit keeps so many different warnings.
	maxWarnings = 5
)

type request struct {
	action, n  int
	seed       [32]byte
	parameters string
	data       Data
	// mayWait lets the reply stay in the program's buffer, since more requests follow.
	mayWait bool
}

var native = binary.NativeEndian

func (r *request) appendTo(out []byte, seedWords int) []byte {
	lines := strings.Join(append([]string{r.parameters}, r.data.Names...), "\n") + "\n"
	head := []int{r.action, r.n, len(lines), r.n * len(r.data.Columns), 0}
	if r.mayWait {
		head[4] = 1
	}
	for _, v := range head {
		out = native.AppendUint32(out, uint32(v))
	}
	words := rand.NewChaCha8(r.seed)
	for range seedWords / 2 {
		out = native.AppendUint64(out, words.Uint64())
	}
	out = append(out, lines...)
	for _, column := range r.data.Columns {
		for _, x := range column {
			out = native.AppendUint64(out, math.Float64bits(x))
		}
	}
	return out
}

// A reply has lines of a tag and a text, and numbers.
type reply struct {
	text         string
	namesChecked bool
	lines        [][2]string
	numbers      []float64
	warnings     []string
}

const errProtocol = Failure("its reply does not follow the protocol")

// readReply accepts at most the given count of numbers.
func readReply(in io.Reader, most int, previous *reply) (*reply, error) {
	var head [8]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	size, count := int(native.Uint32(head[:])), int(native.Uint32(head[4:]))
	if size > maxText {
		return nil, errProtocol
	}
	if count > most {
		return nil, Failure(fmt.Sprintf("it returned %s; the limit is %s", text.Count(count, "number"), text.Thousands(most)))
	}
	body := make([]byte, size+8*count)
	if _, err := io.ReadFull(in, body); err != nil {
		return nil, err
	}
	r := &reply{numbers: make([]float64, count)}
	for i := range r.numbers {
		r.numbers[i] = math.Float64frombits(native.Uint64(body[size+8*i:]))
	}
	if previous != nil && previous.text == string(body[:size]) { // as it mostly is
		r.text, r.lines, r.warnings, r.namesChecked = previous.text, previous.lines, previous.warnings, previous.namesChecked
		return r, nil
	}
	r.text = string(body[:size])
	for line := range strings.Lines(r.text) {
		tag, words, ok := strings.Cut(line, "\t")
		words = fmt.Sprintf("%.*s", maxMessage, text.Printable(strings.Join(strings.Fields(words), " ")))
		switch {
		case !ok:
			return nil, errProtocol
		case tag == "error":
			return nil, Failure(cmp.Or(words, "an error without a message"))
		case tag != "warning":
			r.lines = append(r.lines, [2]string{tag, words})
		case len(r.warnings) < maxWarnings && words != "" && !slices.Contains(r.warnings, words):
			r.warnings = append(r.warnings, words)
		}
	}
	return r, nil
}

func (r *reply) tagged(tag string) []string {
	return lists.Map(lists.Filter(r.lines, func(line [2]string) bool { return line[0] == tag }), func(line [2]string) string { return line[1] })
}

func (r *reply) checkNames() error {
	if r.namesChecked {
		return nil
	}
	for i, line := range r.lines {
		if name := line[1]; name == "" || len(name) > maxName || strings.HasPrefix(name, "p_value:") || slices.Contains(r.lines[:i], line) {
			return Failure(fmt.Sprintf("%.40q cannot name a %.20s; give each its own name, of at most %d letters", name, line[0], maxName))
		}
	}
	r.namesChecked = true
	return nil
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (r *reply) data(n int) (Data, error) {
	var d Data
	if len(r.lines) > 0 {
		d.Names = r.tagged("column")
	}
	if columns := max(1, len(d.Names)); len(r.numbers) != n*columns {
		return d, Failure(fmt.Sprintf("generate returned %d values in place of n = %d", len(r.numbers)/columns, n))
	}
	if slices.ContainsFunc(r.numbers, func(x float64) bool { return !isFinite(x) }) {
		return d, Failure("generate returned NA, NaN or an infinite value")
	}
	d.Columns = slices.Collect(slices.Chunk(r.numbers, n))
	return d, r.checkNames()
}

// result takes a standard error that is not finite as none.
func (r *reply) result() (result Result, err error) {
	if len(r.lines) != len(r.numbers) {
		return result, errProtocol
	}
	stdErrors := map[string]float64{}
	for i, line := range r.lines {
		switch part, v := line[0], (Value{line[1], r.numbers[i], math.NaN()}); {
		case !slices.Contains([]string{"estimate", "std_error", "p_value"}, part):
			return result, Failure(fmt.Sprintf("estimate returned the part %.40q; use estimate, std_error and p_value", part))
		case part != "std_error" && !isFinite(v.Value):
			return result, Failure(fmt.Sprintf("the %s of %s is NA, NaN or infinite", part, v.Name))
		case part != "estimate" && v.Value < 0, part == "p_value" && v.Value > 1:
			return result, Failure(fmt.Sprintf("the %s of %s is out of range", part, v.Name))
		case part == "estimate":
			result.Estimates = append(result.Estimates, v)
		case part == "p_value":
			result.PValues = append(result.PValues, v)
		case !slices.Contains(r.lines, [2]string{"estimate", v.Name}):
			return result, Failure(fmt.Sprintf("the std_error of %s has no estimate of that name", v.Name))
		case isFinite(v.Value):
			stdErrors[v.Name] = v.Value
		}
	}
	for i, e := range result.Estimates {
		if s, ok := stdErrors[e.Name]; ok {
			result.Estimates[i].StdError = s
		}
	}
	if len(r.lines) == 0 {
		return result, Failure("estimate returned nothing")
	}
	return result, r.checkNames()
}
