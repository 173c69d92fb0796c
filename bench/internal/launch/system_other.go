//go:build !linux

package launch

import (
	"os"
	"syscall"
)

func endWithParent(*syscall.SysProcAttr) {}

func tryLock(*os.File) bool { return true }
