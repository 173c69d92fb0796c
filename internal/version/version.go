// Package version tells which Backflow a program was built from.
package version

import (
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
)

// release is the version of this source, unless a tag says otherwise. The Makefile reads this line.
const release = "0.1.0"

const module = "github.com/backflow-ad/backflow"

// String returns a semantic version: "0.1.0" for a tag, or else the release with
// what is known of the commit, as in "0.1.0+6099458d2c1f" or "0.1.0+6099458d2c1f.modified".
func String() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return describe(info, archivedCommit)
}

// The go command makes such a version for a commit that has no tag.
var pseudoVersion = regexp.MustCompile(`[-.]\d{14}-([0-9a-f]{12})$`)

func describe(info *debug.BuildInfo, archived string) string {
	// An archive may be unpacked in another repository, which the go command then describes instead.
	if len(archived) >= 12 && !strings.HasPrefix(archived, "$") {
		return release + "+" + archived[:12]
	}
	version, modified := strings.CutSuffix(moduleVersion(info), "+dirty")
	switch commit := pseudoVersion.FindStringSubmatch(version); {
	case !strings.HasPrefix(version, "v"):
		return release
	case commit != nil && modified:
		return release + "+" + commit[1] + ".modified"
	case commit != nil:
		return release + "+" + commit[1]
	case modified:
		return version[1:] + "+modified"
	}
	return version[1:]
}

// moduleVersion is empty or "(devel)" if the go command has recorded none.
func moduleVersion(info *debug.BuildInfo) string {
	for _, m := range slices.Concat([]*debug.Module{&info.Main}, info.Deps) {
		switch {
		case m.Path != module:
		case m.Replace != nil:
			return m.Replace.Version
		default:
			return m.Version
		}
	}
	return ""
}
