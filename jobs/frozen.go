package jobs

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// freeze copies all that the study was read from into dir, by write.
func freeze(s *study.Study, record *edits.Record, dir string, write func(path string, content []byte) error) error {
	// This comes first, since the new scripts would not find their results without it.
	if err := record.Write(dir); err != nil {
		return err
	}
	if d := s.Data; d != nil {
		series := results.Series{Dates: d.Dates, Values: d.Values}
		if err := write(filepath.Join(dir, results.SeriesFile), series.CSV()); err != nil {
			return err
		}
	}
	for name, content := range s.Code {
		if err := write(filepath.Join(dir, study.ScriptFolder, script.StoredName(name)), content); err != nil {
			return err
		}
	}
	return write(filepath.Join(dir, results.StudyFile), []byte(s.Source))
}

// LoadFrozen reads the study that a run directory was last given.
func LoadFrozen(dir string) (*study.Study, error) {
	manifest, err := results.ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	s, err := loadFrozen(dir, manifest.Name, manifest.Data)
	if err != nil || manifest.Project == "" {
		return s, err
	}
	project, _ := filepath.Abs(filepath.Join(dir, manifest.Project))
	if script.FindProject(project) == project {
		s.Project = project
	} else {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the scripts were run with the .Rprofile or virtual environment in %s, which is not there now; run the study file in its own folder", project))
	}
	return s, nil
}

func loadFrozen(dir, name string, data *results.Data) (*study.Study, error) {
	var frozen *study.Data
	if data != nil {
		series, err := results.ReadSeries(dir)
		if err == nil {
			frozen = &study.Data{Column: data.Column, Values: series.Values, Dates: series.Dates}
		} else if !errors.Is(err, fs.ErrNotExist) { // a package may leave it to its reader to supply the study's own file
			return nil, err
		}
	}
	s, err := study.LoadFrozen(filepath.Join(dir, results.StudyFile), frozen)
	if err == nil {
		s.Name = name
	}
	return s, err
}
