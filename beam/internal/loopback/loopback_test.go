package loopback

import (
	"net"
	"testing"
)

func TestAnyOtherInterfaceIsRefused(t *testing.T) {
	lo := net.Interface{Name: "lo", Flags: net.FlagLoopback | net.FlagUp}
	if err := only([]net.Interface{lo}); err != nil {
		t.Error(err)
	}
	for _, flags := range []net.Flags{0, net.FlagUp} {
		if only([]net.Interface{lo, {Name: "eth0", Flags: flags}}) == nil {
			t.Errorf("an interface with flags %v passed", flags)
		}
	}
}
