package script

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// A Role is what a function is for.
type Role int

// The roles.
const (
	Generates Role = iota
	Analyses
	Summarises
	Predicts
	roleCount
)

// An entry is the function that serves a role.
type entry struct {
	name string
	// released marks generate(n, parameters) and estimate(data, parameters).
	released bool
	role     Role
}

// definition tells a driver of the function: its name, its arguments and its convention.
func (e entry) definition(f *Function) string {
	arguments := cmp.Or(f.Condition, f.Parameters)
	convention := "usual"
	switch {
	case e.released:
		arguments = f.Parameters
		convention = "released"
	case e.role == Summarises:
		convention = "summary"
	}
	return e.name + "\n" + arguments + "\n" + convention + "\n"
}

// signatures has the names of each function's arguments.
type signatures map[string][]string

func readSignatures(lines []string) signatures {
	all := signatures{}
	for _, line := range lines {
		if words := strings.Fields(line); len(words) > 0 {
			all[words[0]] = append([]string{}, words[1:]...)
		}
	}
	return all
}

func (s signatures) takesCondition(name string) bool {
	return len(s[name]) > 0 && s[name][0] == "condition"
}

// checkAbsent fails if the interpreter has a function that the study was laid out without.
func (s signatures) checkAbsent(f *Function) error {
	const remedy = "mcrun looks for it without running the script, so define it in a plain way, at the start of a line"
	for _, name := range []string{"summarise", "summarize"} {
		isOurs := len(s[name]) >= 2 && (s[name][0] == "condition" || s[name][1] == "results")
		if f.Absent[Summarises] && isOurs {
			return fmt.Errorf("%s has a function %s, which the study does not know of; add summarise = %[1]q beside its script", f.Name(), name)
		}
	}
	if f.Absent[Predicts] && s["predict_ahead"] != nil {
		return fmt.Errorf("%s has a function predict_ahead, which the study does not know of. %s", f.Name(), remedy)
	}
	for _, name := range []string{"analyse", "analyze", "estimate"} {
		isOurs := s.takesCondition(name) || name == "estimate" && slices.Equal(s[name], []string{"data", "parameters"})
		if f.Absent[Analyses] && isOurs {
			return fmt.Errorf("%s has a function %s, which the study does not know of; add function = %[2]q beside its script", f.Name(), name)
		}
	}
	return nil
}

func (s signatures) find(f *Function, role Role) (entry, error) {
	if f.SimDesign && role != Predicts {
		return entry{name: []string{"mcrun_generate", "mcrun_analyse", "mcrun_summarise"}[role], role: role}, nil
	}
	if name := "predict_ahead"; role == Predicts && (len(s[name]) < 2 || slices.Contains([]string{"data", "dat", "y"}, s[name][0])) {
		return entry{}, s.lacks(f, name, "a forecast needs predict_ahead(condition, data), with the arguments in that order")
	} else if role == Predicts {
		return entry{name: name, role: role}, nil
	}
	if role == Summarises {
		for _, name := range []string{"summarise", "summarize"} {
			if len(s[name]) >= 2 && s[name][0] != "results" {
				return entry{name: name, role: role}, nil
			}
		}
		return entry{}, s.lacks(f, "summarise", "it needs summarise(condition, results)")
	}
	if role == Generates {
		name := cmp.Or(f.Entry, "generate")
		released := !f.hasDriver() || len(s[name]) > 1 && !s.takesCondition(name)
		if s[name] == nil || len(s[name]) == 0 && !released {
			return entry{}, s.lacks(f, name, "a process needs generate(condition)")
		}
		return entry{name, released, role}, nil
	}
	name := f.Entry
	for _, usual := range []string{"analyse", "analyze"} {
		// Beside estimate, a function of that name may be only a helper.
		if name == "" && s[usual] != nil && (s["estimate"] == nil || s.takesCondition(usual)) {
			name = usual
		}
	}
	if name == "" && s["estimate"] != nil {
		return entry{"estimate", !s.takesCondition("estimate"), role}, nil
	}
	name = cmp.Or(name, "analyse")
	arguments := s[name]
	if arguments == nil || len(arguments) < 2 && !slices.Contains(arguments, "...") || slices.Contains([]string{"data", "dat"}, arguments[0]) {
		return entry{}, s.lacks(f, name, fmt.Sprintf("a model needs %s(condition, data), with the arguments in that order", name))
	}
	return entry{name: name, role: role}, nil
}

func (s signatures) lacks(f *Function, name, need string) error {
	switch {
	case !f.hasDriver():
		return fmt.Errorf("%s does not list the function %s when it is loaded; see the protocol in the manual", f.Name(), strings.Replace(name, "analyse", "estimate", 1))
	case s[name] != nil:
		return fmt.Errorf("%s defines %s(%s), but %s", f.Name(), name, strings.Join(s[name], ", "), need)
	}
	if nearest := text.Nearest(name, slices.Sorted(maps.Keys(s))); nearest != "" {
		need += fmt.Sprintf(". If %s is meant, set function = %[1]q", nearest)
	}
	return fmt.Errorf("%s does not define the function %s; %s", f.Name(), name, need)
}
