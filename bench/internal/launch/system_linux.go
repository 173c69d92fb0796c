package launch

import (
	"errors"
	"os"
	"syscall"
)

// endWithParent covers a kill of this process, which it cannot pass on.
func endWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGTERM }

// tryLock is false if another process has the lock. A file system without locks grants it.
func tryLock(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
