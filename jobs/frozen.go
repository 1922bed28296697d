package jobs

import (
	"path/filepath"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// freeze copies all that the study was read from into dir.
func (p *Plan) freeze(dir string) error {
	if d := p.Study.Data; d != nil {
		if err := (results.Series{Dates: d.Dates, Values: d.Values}).Write(dir); err != nil {
			return err
		}
	}
	for name, content := range p.Study.Code {
		if err := atomicfile.Write(filepath.Join(dir, study.ScriptFolder, script.StoredName(name)), content); err != nil {
			return err
		}
	}
	return atomicfile.Write(filepath.Join(dir, results.StudyFile), []byte(p.Study.Source))
}

// LoadFrozen reads the study that a run directory was last given.
func LoadFrozen(dir string) (*study.Study, error) {
	manifest, err := results.ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	return loadFrozen(dir, manifest.Name, manifest.Data)
}

func loadFrozen(dir, name string, data *results.Data) (*study.Study, error) {
	var frozen *study.Data
	if data != nil {
		series, err := results.ReadSeries(dir)
		if err != nil {
			return nil, err
		}
		frozen = &study.Data{Column: data.Column, Values: series.Values, Dates: series.Dates}
	}
	s, err := study.LoadFrozen(filepath.Join(dir, results.StudyFile), frozen)
	if err == nil {
		s.Name = name
	}
	return s, err
}
