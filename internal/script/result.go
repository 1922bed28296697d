package script

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Value is one named number of a [Result]. It and all that goes with it may be NaN. It may also be infinite,
// as may its standard error and its limits.
type Value struct {
	Name                          string
	Value                         float64
	StdError, Lower, Upper, Truth float64
}

// A Result is what a model's function returned.
type Result struct {
	Estimates, PValues []Value
	// Elements has the labels of the values that go by their position in a vector.
	Elements []Element

	// infinite has a warning for each value that the tables count as missing.
	infinite []string
	form     *replyText
}

// IsLike reports whether two results are known to have the same names and labels, and true values for the same ones.
func (r *Result) IsLike(other *Result) bool {
	hasSameTruth := func(a, b Value) bool { return math.IsNaN(a.Truth) == math.IsNaN(b.Truth) }
	return r.form == other.form && slices.EqualFunc(r.Estimates, other.Estimates, hasSameTruth)
}

// An Element is a value such as beta_1, with the label that it had in its vector.
type Element struct{ Name, Label string }

// The parts of a result, which are the tags of its reply. A number outside any part has the tag "value".
const (
	partEstimate = "estimate"
	partStdError = "std_error"
	partLower    = "lower"
	partUpper    = "upper"
	partTruth    = "truth"
	partPValue   = "p_value"
	noPart       = "value"
)

var (
	releasedParts  = []string{partEstimate, partStdError, partPValue}
	broomSpellings = map[string]string{"std.error": partStdError, "conf.low": partLower, "conf.high": partUpper, "p.value": partPValue}
	// slips are names that, beside a part estimate, can only be meant as another part.
	slips = regexp.MustCompile(`(?i)^(se|std_?err|stderr|std\.err|pval|pvalue|p\.val|ci|conf\.int|conf_int)(_|$)`)
)

// A shape says where each number of a reply goes in a [Result].
type shape struct {
	estimates, pValues []string
	places             []place
}

type place struct {
	part  string
	index int // among the estimates, or the p-values
}

// shapeOf gives the numbers of a part that have no names those of the estimates, in order.
func shapeOf(lines []line, released bool) (*shape, error) {
	if len(lines) == 0 {
		return nil, Failure("it returned nothing")
	}
	lines = slices.Clone(lines)
	namesIn := map[string][]string{}
	for i, l := range lines {
		if !released {
			lines[i].tag = cmp.Or(broomSpellings[l.tag], l.tag)
		} else if !slices.Contains(releasedParts, l.tag) {
			return nil, Failure(fmt.Sprintf("estimate returned the part %.40q; use estimate, std_error and p_value", l.tag))
		}
		namesIn[lines[i].tag] = append(namesIn[lines[i].tag], l.words)
	}
	if i := slices.IndexFunc(namesIn[noPart], slips.MatchString); i >= 0 && namesIn[partEstimate] != nil {
		return nil, Failure(fmt.Sprintf("%.40q is no part of a result; use estimate, std_error, lower, upper, p_value and truth", namesIn[noPart][i]))
	}
	if !released {
		fillInNames(namesIn)
	}
	s := &shape{estimates: slices.Concat(namesIn[partEstimate], namesIn[noPart]), pValues: namesIn[partPValue]}
	if namesIn[partEstimate] == nil { // an interval needs no estimate
		s.estimates = lists.Distinct(slices.Concat(s.estimates, namesIn[partLower], namesIn[partUpper]))
	}
	namesIn[partEstimate+" or "+noPart] = slices.Concat(namesIn[partEstimate], namesIn[noPart])
	if err := checkNames(namesIn); err != nil {
		return nil, err
	}
	seen := map[string]int{}
	for _, l := range lines {
		part, among := l.tag, s.estimates
		name := namesIn[part][seen[part]]
		if seen[part]++; part == partPValue {
			among = s.pValues
		}
		index := slices.Index(among, name)
		if index < 0 {
			return nil, Failure(fmt.Sprintf("the %s of %s has no estimate of that name; the estimates are: %.200s", part, name, strings.Join(s.estimates, ", ")))
		}
		s.places = append(s.places, place{part, index})
	}
	return s, nil
}

func fillInNames(namesIn map[string][]string) {
	numbered := func(stem string, n int) []string {
		names := []string{stem}
		for i := 0; n > 1 && i < n; i++ {
			names = append(names[:i], fmt.Sprint(stem, "_", i+1))
		}
		return names
	}
	for _, part := range []string{partEstimate, partStdError, partLower, partUpper, partTruth, partPValue} {
		switch names := namesIn[part]; {
		case names == nil, slices.Max(names) != "":
		case part != partEstimate && len(names) == len(namesIn[partEstimate]):
			namesIn[part] = namesIn[partEstimate]
		case part == partPValue:
			namesIn[part] = numbered(partPValue, len(names))
		default:
			namesIn[part] = numbered(partEstimate, len(names))
		}
	}
}

func checkNames(namesIn map[string][]string) error {
	for _, part := range slices.Sorted(maps.Keys(namesIn)) {
		seen := map[string]bool{}
		for _, name := range namesIn[part] {
			switch {
			case name == "":
				return Failure(`each number that it returns needs a name, as c(rho = 0.5) in R or {"rho": 0.5} in Python`)
			case len(name) > maxName || strings.HasPrefix(name, "p_value:") || seen[name]:
				return Failure(fmt.Sprintf("%.40q cannot name a result; give each its own name, of at most %d letters", name, maxName))
			}
			seen[name] = true
		}
	}
	return nil
}

func blankValues(names []string) []Value {
	nan := math.NaN()
	return lists.Map(names, func(name string) Value { return Value{name, nan, nan, nan, nan, nan} })
}

// result takes a p-value or a true value that is not finite as missing.
func (r reply) result(released bool) (Result, error) {
	form := r.form
	if len(form.lines) != len(r.numbers) {
		return Result{}, errProtocol
	}
	if form.shape == nil {
		found, err := shapeOf(form.lines, released)
		if err != nil {
			return Result{}, err
		}
		form.shape = found
	}
	result := Result{Elements: form.elements, form: form}
	result.Estimates = blankValues(form.shape.estimates)
	result.PValues = blankValues(form.shape.pValues)
	for i, at := range form.shape.places {
		if err := result.set(at, r.numbers[i]); err != nil {
			return Result{}, err
		}
	}
	return result, nil
}

func (r *Result) set(at place, x float64) error {
	values := r.Estimates
	if at.part == partPValue {
		values = r.PValues
	}
	v := &values[at.index]
	if math.IsInf(x, 0) && at.part != partLower && at.part != partUpper && at.part != partStdError {
		r.infinite = append(r.infinite, v.Name+" is infinite, and counts as missing")
	}
	if math.IsInf(x, 0) && (at.part == partPValue || at.part == partTruth) {
		x = math.NaN()
	}
	isNegative := x < 0 && !math.IsInf(x, 0)
	if isNegative && at.part == partStdError || at.part == partPValue && (isNegative || x > 1) {
		return Failure(fmt.Sprintf("the %s of %s is out of range", at.part, v.Name))
	}
	*v.field(at.part) = x
	if v.Lower > v.Upper {
		return Failure(fmt.Sprintf("the lower limit of %s is above its upper limit", v.Name))
	}
	return nil
}

// check refuses a model's result that has nothing in it.
func (r *Result) check() error {
	isKnown := func(v Value) bool { return !math.IsNaN(v.Value) || !math.IsNaN(v.Lower) || !math.IsNaN(v.Upper) }
	if !slices.ContainsFunc(r.Estimates, isKnown) && !slices.ContainsFunc(r.PValues, isKnown) {
		return Failure("every value that it returned is NA or NaN")
	}
	return nil
}

func (v *Value) field(part string) *float64 {
	switch part {
	case partStdError:
		return &v.StdError
	case partLower:
		return &v.Lower
	case partUpper:
		return &v.Upper
	case partTruth:
		return &v.Truth
	default:
		return &v.Value
	}
}
