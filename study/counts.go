package study

import (
	"regexp"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
)

// counts are the whole numbers that a study writes with an exponent. TOML makes a float of 1e3, which Python refuses
// as a size, so a script's condition has them as integers. A number that is written as 1.0 stays a float.
type counts map[float64]bool

// numberTokens has the strings and comments too, so that the numbers in them are passed over.
var (
	numberTokens = regexp.MustCompile(`(?s)` + commentOrString + `|[\w.+-]+`)
	withExponent = regexp.MustCompile(`^[-+]?\d+(\.\d+)?[eE]\+?\d+$`)
)

func findCounts(source string) counts {
	found := counts{}
	for _, token := range lists.Filter(numberTokens.FindAllString(source, -1), withExponent.MatchString) {
		x, _ := strconv.ParseFloat(token, 64) // too large a number is no integer
		if _, err := integer(x); err == nil {
			found[x] = true
		}
	}
	return found
}

// asIntegers copies a value, with the counts in it as integers.
func (c counts) asIntegers(v value) value {
	switch v := v.(type) {
	case float64:
		if c[v] {
			return int64(v)
		}
	case []value:
		return lists.Map(v, c.asIntegers)
	case map[string]value:
		copied := map[string]value{}
		for key, item := range v {
			copied[key] = c.asIntegers(item)
		}
		return copied
	}
	return v
}
