// Package loopback keeps Beam's Prism runner off the network. Prism listens on
// every interface, and runs whatever job it is sent.
package loopback

import (
	"fmt"
	"net"
)

// Only returns an error unless loopback is the only network interface.
func Only() error {
	interfaces, err := net.Interfaces()
	if err != nil {
		return fmt.Errorf("refusing to start Prism: %w", err)
	}
	return only(interfaces)
}

// only counts an interface that is down too, as it may come up.
func only(interfaces []net.Interface) error {
	for _, i := range interfaces {
		if i.Flags&net.FlagLoopback == 0 {
			return fmt.Errorf("refusing to start Prism, which would listen on %s with no authentication", i.Name)
		}
	}
	return nil
}
