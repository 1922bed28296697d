package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/mcrun/mcrun/internal/text"
)

// A value is whatever the TOML decoder found. Parsers give it a type.
type value = any

// A parser's error gives the cause and the remedy; the table adds the place.
type parser[T any] func(value) (T, error)

func show(v value) string {
	switch v := v.(type) {
	case string:
		return fmt.Sprintf("%.60q", v)
	case map[string]value:
		return "a table"
	case []value, []map[string]value:
		return "a list"
	case time.Time:
		return "a date"
	default:
		return fmt.Sprint(v)
	}
}

// items takes anything but a list as a list of one.
func items(v value) []value {
	switch v := v.(type) {
	case []value:
		return v
	case []map[string]value:
		list := make([]value, len(v))
		for i := range v {
			list[i] = v[i]
		}
		return list
	default:
		return []value{v}
	}
}

func list[T any](most int, parse parser[T]) parser[[]T] {
	return func(v value) ([]T, error) {
		all := items(v)
		if len(all) == 0 || len(all) > most {
			return nil, fmt.Errorf("has %d values; give 1 to %s", len(all), text.Thousands(most))
		}
		parsed := make([]T, len(all))
		for i, item := range all {
			var err error
			if parsed[i], err = parse(item); err != nil {
				return nil, err
			}
		}
		return parsed, nil
	}
}

// set is a list without repeats.
func set[T comparable](most int, parse parser[T]) parser[[]T] {
	return func(v value) ([]T, error) {
		parsed, err := list(most, parse)(v)
		seen := map[T]bool{}
		for _, item := range parsed {
			if seen[item] {
				return nil, fmt.Errorf("%v appears twice; remove the duplicate", item)
			}
			seen[item] = true
		}
		return parsed, err
	}
}

// number accepts infinities, but not NaN.
func number(v value) (float64, error) {
	switch v := v.(type) {
	case int64:
		return float64(v), nil
	case float64:
		if math.IsNaN(v) {
			return 0, errors.New("NaN is not a number; give one")
		}
		return v, nil
	case string:
		if x, err := strconv.ParseFloat(v, 64); err == nil && math.IsInf(x, 0) {
			return x, nil
		}
	}
	return 0, wrongType(v, "a number")
}

// wrongType gives the remedy for a value that is not of the wanted sort.
func wrongType(v value, wanted string) error {
	switch v := v.(type) {
	case []value:
		return fmt.Errorf("a list is not allowed here; give one value, %s, without brackets", wanted)
	case string:
		return fmt.Errorf("%s is text; write %s without quotes", show(v), wanted)
	default:
		return fmt.Errorf("%s is not %s; write that in its place", show(v), wanted)
	}
}

// numberIf accepts the numbers that the rule, put into words by wanted, allows.
func numberIf(wanted string, rule func(float64) bool) parser[float64] {
	return func(v value) (float64, error) {
		x, err := number(v)
		if err == nil && !rule(x) {
			err = fmt.Errorf("%v is out of range; use a number %s", x, wanted)
		}
		return x, err
	}
}

func integer(v value) (int64, error) {
	switch v := v.(type) {
	case int64:
		return v, nil
	case float64:
		if v == math.Trunc(v) && math.Abs(v) <= 1<<53 {
			return int64(v), nil
		}
	}
	return 0, wrongType(v, "a whole number")
}

func count(least, most int) parser[int] {
	return func(v value) (int, error) {
		n, err := integer(v)
		if _, isNumber := v.(float64); err != nil && !isNumber {
			return 0, err
		}
		if err != nil || n < int64(least) || n > int64(most) {
			return 0, fmt.Errorf("%s is not allowed; use a whole number from %d to the limit of %s", show(v), least, text.Thousands(most))
		}
		return int(n), nil
	}
}

func boolean(v value) (bool, error) {
	b, ok := v.(bool)
	if !ok {
		return false, wrongType(v, "true or false")
	}
	return b, nil
}

func anyText(v value) (string, error) {
	switch v := v.(type) {
	case string:
		return v, nil
	case []value, map[string]value, []map[string]value:
		return "", wrongType(v, "a text")
	default:
		return "", fmt.Errorf(`%s is not text; put it in "quotes"`, show(v))
	}
}

// line is one line of printable text.
func line(v value) (string, error) {
	s, err := anyText(v)
	s = strings.TrimSpace(s)
	switch {
	case err != nil:
		return "", err
	case s == "":
		return "", errors.New("is empty; write something, or leave the key out")
	case text.Printable(s) != s || strings.ContainsAny(s, "\n\t"):
		return "", fmt.Errorf(`%s has a control character; remove it (write a Windows path in 'single quotes', which keep a backslash)`, show(s))
	}
	return s, nil
}

func name(v value) (string, error) {
	s, err := line(v)
	if utf8.RuneCountInString(s) > maxNameLength {
		return "", fmt.Errorf("is longer than the limit of %d characters; shorten it", maxNameLength)
	}
	return s, err
}

func oneOf(choices ...string) parser[string] {
	return func(v value) (string, error) {
		s, err := anyText(v)
		if s = strings.ToLower(strings.TrimSpace(s)); err == nil && !slices.Contains(choices, s) {
			err = fmt.Errorf("%s is not known; %s", show(v), text.Choices(s, choices))
		}
		return s, err
	}
}
