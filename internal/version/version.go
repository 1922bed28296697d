// Package version names this build.
package version

import "runtime/debug"

// Release is the number of the release that this source belongs to.
const Release = "0.4.0-dev"

// String is the release, with the commit where the build recorded it.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" && len(s.Value) >= 12 {
				return Release + "+" + s.Value[:12]
			}
		}
	}
	return Release
}

// StoppingRule is the version of the rule of [precision]. Release 0.3.0 had version 0.
const StoppingRule = 1
