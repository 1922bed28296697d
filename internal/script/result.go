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
func shapeOf(lines [][2]string, released bool) (*shape, error) {
	if len(lines) == 0 {
		return nil, Failure("it returned nothing")
	}
	lines = slices.Clone(lines)
	namesIn := map[string][]string{}
	for i, line := range lines {
		if !released {
			lines[i][0] = cmp.Or(broomSpellings[line[0]], line[0])
		} else if !slices.Contains(releasedParts, line[0]) {
			return nil, Failure(fmt.Sprintf("estimate returned the part %.40q; use estimate, std_error and p_value", line[0]))
		}
		namesIn[lines[i][0]] = append(namesIn[lines[i][0]], line[1])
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
	for _, line := range lines {
		part, among := line[0], s.estimates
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

// result takes a number that is not finite as missing, except for the end of an interval. It warns of an infinite estimate.
func (r reply) result(released bool) (result Result, warnings []string, err error) {
	if len(r.lines) != len(r.numbers) {
		return result, nil, errProtocol
	}
	if r.shape == nil {
		if r.shape, err = shapeOf(r.lines, released); err != nil {
			return result, nil, err
		}
	}
	result, warnings = Result{blankValues(r.shape.estimates), blankValues(r.shape.pValues)}, r.warnings
	known := false
	for i, at := range r.shape.places {
		x, values := r.numbers[i], result.Estimates
		if at.part == partPValue {
			values = result.PValues
		}
		v := &values[at.index]
		if math.IsInf(x, 0) && at.part != partLower && at.part != partUpper {
			if x = math.NaN(); at.part != partStdError {
				warnings = append(slices.Clip(warnings), v.Name+" is infinite, and counts as missing")
			}
		}
		if x < 0 && (at.part == partStdError || at.part == partPValue) || x > 1 && at.part == partPValue {
			return result, nil, Failure(fmt.Sprintf("the %s of %s is out of range", at.part, v.Name))
		}
		*v.field(at.part) = x
		known = known || !math.IsNaN(x) && at.part != partStdError && at.part != partTruth
		if v.Lower > v.Upper {
			return result, nil, Failure(fmt.Sprintf("the lower limit of %s is above its upper limit", v.Name))
		}
	}
	if !known {
		return result, nil, Failure("every value that it returned is NA, NaN or infinite")
	}
	return result, warnings, nil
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
