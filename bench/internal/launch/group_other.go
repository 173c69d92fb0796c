//go:build !unix

package launch

import "os/exec"

func runGroup(cmd *exec.Cmd) error { return cmd.Run() }
