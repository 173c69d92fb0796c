package atomicfile

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func contents(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func TestOldFileStaysUntilTheNewIsWhole(t *testing.T) {
	dir := t.TempDir()
	path, long := filepath.Join(dir, "file"), strings.Repeat("new", 1<<16)
	require.NoError(t, Write(path, text("old")))
	for _, failure := range []error{io.ErrShortWrite, nil} {
		err := Write(path, func(w io.Writer) error {
			require.NoError(t, text(long)(w))
			assert.Equal(t, "old", contents(t, path))
			return failure
		})
		assert.ErrorIs(t, err, failure)
		entries, _ := os.ReadDir(dir)
		assert.Len(t, entries, 1, "no draft is left")
	}
	assert.Equal(t, long, contents(t, path))
}

func TestErrorsNameTheFile(t *testing.T) {
	dir := t.TempDir()
	assert.EqualError(t, Write(dir, text("")), "write "+dir+": it is not a regular file")
	err := Write(filepath.Join(dir, "missing", "file"), text(""))
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.NotContains(t, err.Error(), draftPrefix)
}

func TestOnlyAbandonedDraftsGo(t *testing.T) {
	dir, long := t.TempDir(), time.Now().Add(-2*abandoned)
	for name, modified := range map[string]time.Time{draftPrefix + "old": long, draftPrefix + "busy": time.Now(), "other": long} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		require.NoError(t, os.Chtimes(filepath.Join(dir, name), modified, modified))
	}
	require.NoError(t, Write(filepath.Join(dir, "file"), text("")))
	assert.NoFileExists(t, filepath.Join(dir, draftPrefix+"old"))
	assert.FileExists(t, filepath.Join(dir, draftPrefix+"busy"))
	assert.FileExists(t, filepath.Join(dir, "other"))
}
