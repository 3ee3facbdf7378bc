//go:build !windows

package ui

import "os"

func enableColour(*os.File) bool { return true }
