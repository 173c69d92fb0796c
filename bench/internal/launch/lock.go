package launch

import (
	"fmt"
	"os"
)

// Lock keeps two studies from writing one file. The lock ends with the process, however that ends.
func Lock(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path+".lock", os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = f.Close() } // nothing was written
	if !tryLock(f) {
		unlock()
		return nil, fmt.Errorf("another backflow bench is writing %s", path)
	}
	return unlock, nil
}
