package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// A section is the tables of one layout or subject, which go into one file.
type section struct {
	name   string
	tables []*table.Table
}

func (o Options) asksForDefaults() bool { return o.Stats != nil || o.By != "" || o.Parameters != nil }

func (o Options) leavesOut(table string) bool {
	return o.Only != nil && !slices.Contains(o.Only, table)
}

// ownTables are those of the study's that are shown. For programs, our own names keep their meaning.
func (o Options) ownTables() []layout.Spec {
	if o.Table == "" && (o.isTidy() || o.asksForDefaults()) || o.isTidy() && slices.Contains(Tables(), o.Table) || o.Format == "toml" {
		return nil
	}
	return lists.Filter(o.Layouts.Tables, func(s layout.Spec) bool { return o.Table == "" || s.Name == o.Table })
}

// shownSubjects puts a simulation's answer first, if it is for people.
func (d *request) shownSubjects() ([]subject, error) {
	named := lists.Filter(subjects, func(s subject) bool { return d.Table == s.name || d.Table == "" && !s.bulky })
	shown := lists.Filter(named, func(s subject) bool { return s.applies(d.run) })
	switch {
	case named == nil:
		return nil, fmt.Errorf("%s is a table of the study's own; name one of ours, or none", d.Table)
	case shown == nil && d.run.Options.Models != nil:
		return nil, fmt.Errorf("this run has no %s table for the chosen models: that needs %s", d.Table, named[0].needs)
	case shown == nil:
		return nil, fmt.Errorf("this run has no %s table: that needs %s", d.Table, named[0].needs)
	case d.isTidy():
		return shown, nil
	}
	if isSimulated(d.run) {
		slices.SortStableFunc(shown, func(a, b subject) int { return b.lead - a.lead })
	}
	onPage := d.Format == "html" && !d.isLarge()
	return lists.Filter(shown, func(s subject) bool { return d.Table != "" || onPage || s.onRequest == nil || !s.onRequest(d) }), nil
}

func (d *request) sections() (all []section, err error) {
	own := d.ownTables()
	shown := lists.Filter(subjects, func(s subject) bool {
		return s.name == "messages" && s.applies(d.run) && d.Table == "" && d.Format != "latex"
	})
	if own == nil {
		shown, err = d.shownSubjects()
	} else {
		all, err = d.laidOut(own)
	}
	for i := 0; i < len(shown) && err == nil; i++ {
		var more []section
		more, err = d.sectionsOf(shown[i])
		all = append(all, more...)
	}
	keys := names{}
	for _, s := range all {
		for _, t := range s.tables {
			t.Key = keys.unique(strings.Trim(text.Slug(d.run.Manifest.Name)+"-"+t.Key, "-"))
		}
	}
	if n := len(all); own == nil && !d.isTidy() && d.isLarge() && n > 0 {
		d.pointToTheRest(all)
	}
	return all, err
}

func (d *request) pointToTheRest(all []section) {
	var last *table.Table
	for _, s := range lists.Filter(all, func(s section) bool { return s.name != "messages" && len(s.tables) > 0 }) {
		last = s.tables[len(s.tables)-1]
	}
	if last != nil {
		last.Advice = append(last.Advice, "The design is large, so these are averages. For every point use --table with estimates, tests or summary; for other figures --parameter and --stats; and for a table of your own --format toml.")
	}
}

func (d *request) sectionsOf(s subject) ([]section, error) {
	switch {
	case d.leavesOut(s.name):
		return nil, nil
	case d.isTidy():
		return []section{{s.name, []*table.Table{d.tidy(s)}}}, nil
	case s.tables != nil:
		return d.laidOut(s.tables(d))
	}
	tables := s.drawn(d)
	for _, t := range tables {
		if s.name != "estimates" && s.name != "messages" { // those name their own models
			t.Notes = append(t.Notes, basisNotes(d.run, chosenModels(d.run))...)
		}
		d.labelModels(t)
		if s.name != "messages" || d.Table != "" {
			t.Notes = append(t.Notes, d.run.Remarks...)
		}
		t.Key = s.name + "-" + text.Slug(t.Key)
	}
	return []section{{s.name, tables}}, nil
}

func (d *request) laidOut(specs []layout.Spec) (all []section, err error) {
	for _, s := range specs {
		v, err := d.view(s)
		switch {
		case err != nil:
			return nil, err
		case d.leavesOut(v.frame.name):
			continue
		case d.isTidy():
			all = append(all, section{s.Name, []*table.Table{v.long()}})
		default:
			all = append(all, section{s.Name, v.tables()})
		}
		if s.Place != "" && len(all[len(all)-1].tables) == 0 && !d.run.Partial() {
			return nil, fmt.Errorf("%s: none of its figures is defined; choose other measures, or widen where", s.Place)
		}
	}
	return all, nil
}

func (d *request) defaultCharts() (specs []layout.Spec) {
	for _, s := range lists.Filter(subjects, func(s subject) bool { return s.charts != nil && s.applies(d.run) }) {
		specs = append(specs, s.charts(d)...)
	}
	return specs
}

// asSections writes the default layouts as a study file has them.
func (d *request) asSections() (string, error) {
	shown, err := d.shownSubjects()
	report, o := layout.Report{Figures: d.defaultCharts()}, d.run.Options
	heading := []string{"# The default report as layouts. Copy those that you want into the study file, and edit them.\n"}
	for _, s := range shown {
		if s.tables != nil {
			report.Tables = append(report.Tables, s.tables(d)...)
		} else if s.name != "messages" {
			heading = append(heading, fmt.Sprintf("# The table %s has no layout; --table %[1]s shows it.\n", s.name))
		}
	}
	for _, specs := range []*[]layout.Spec{&report.Tables, &report.Figures} {
		used := names{}
		*specs = lists.Filter(*specs, func(s layout.Spec) bool {
			v, err := d.view(s)
			return err == nil && defined(v.facts) != nil
		})
		for i := range *specs {
			s := &(*specs)[i]
			s.Name, s.Relabel, s.RelativeTo, s.SizeFrom, s.Common = used.unique(s.Name), o.Relabel, o.RelativeTo, o.SizeFrom, o.Common
			s.Exclude = lists.Map(o.Exclude, func(flag summary.Flag) string { return string(flag) })
			if s.From == "estimates" && s.Where[byParameter] == nil && d.Parameters != nil {
				s.Where[byParameter] = d.Parameters
			}
		}
	}
	return strings.Join(heading, "") + report.TOML(), err
}

// Write passes each table to save as LaTeX, and each figure as PDF, with a file name. The summary must have been made with Options.Shapes.
func (o Options) Write(run *summary.Run, save func(name string, content []byte) error) error {
	o.Format = "latex"
	d, err := o.request(run)
	if err != nil {
		return err
	}
	sections, err := d.sections()
	if err != nil {
		return err
	}
	var figures []*figure.Figure
	wantsFigures := o.ownTables() == nil || o.Layouts.Figures != nil
	if wantsFigures {
		if figures, err = d.figures(); err != nil { // before any file is written
			return err
		}
	}
	for _, s := range lists.Filter(sections, func(s section) bool { return len(s.tables) > 0 }) {
		content, err := table.LaTeX(&table.Document{Warnings: Warnings(run), Asides: run.Warnings, Tables: s.tables, Digits: o.Digits})
		if err = cmp.Or(err, save(s.name+".tex", []byte(content))); err != nil {
			return err
		}
	}
	if !wantsFigures {
		return nil
	}
	return saveFigures(figures, "pdf", save)
}
