package version

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEachWayOfBuilding(t *testing.T) {
	const checkout, hash = "$Format", "6099458d2c1f00000000000000000000000000aa"
	command := func(version string, replace *debug.Module) *debug.BuildInfo {
		return &debug.BuildInfo{Main: debug.Module{Path: module, Version: version, Replace: replace}}
	}
	user := &debug.BuildInfo{
		Main: debug.Module{Path: "example.com/solver", Version: "v3.0.0"},
		Deps: []*debug.Module{{Path: "gonum.org/v1/gonum", Version: "v0.17.0"}, {Path: module, Version: "v0.4.1"}},
	}
	for name, c := range map[string]struct {
		info           *debug.BuildInfo
		archived, want string
	}{
		"a tag":                      {command("v0.2.0-rc.1", nil), checkout, "0.2.0-rc.1"},
		"a tag with changes":         {command("v0.2.0+dirty", nil), checkout, "0.2.0+modified"},
		"a commit before any tag":    {command("v0.0.0-20261224113403-0123456789ab", nil), checkout, release + "+0123456789ab"},
		"a commit with changes":      {command("v0.1.1-0.20261224113403-0123456789ab+dirty", nil), checkout, release + "+0123456789ab.modified"},
		"without version control":    {command("(devel)", nil), checkout, release},
		"without build information":  {&debug.BuildInfo{}, checkout, release},
		"replaced by a directory":    {command("v0.0.0", &debug.Module{Path: "../backflow", Version: "(devel)"}), checkout, release},
		"replaced by a fork":         {command("v0.1.0", &debug.Module{Path: "example.com/fork", Version: "v0.3.0"}), checkout, "0.3.0"},
		"an archive":                 {command("(devel)", nil), hash, release + "+6099458d2c1f"},
		"an archive in a repository": {command("v7.0.0", nil), hash, release + "+6099458d2c1f"},
		"a dependency":               {user, checkout, "0.4.1"},
	} {
		assert.Equal(t, c.want, describe(c.info, c.archived), name)
	}
}
