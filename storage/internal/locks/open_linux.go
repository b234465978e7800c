package locks

import (
	"os"

	"golang.org/x/sys/unix"
)

const (
	getLockCommand = unix.F_OFD_GETLK
	setLockCommand = unix.F_OFD_SETLK
)

// AreOnFile says that the marks are taken on the file itself, so no other file's can be mistaken for them.
const AreOnFile = true

// remoteFileSystems may be shared with other machines, which need not see our locks or our latest writes.
var remoteFileSystems = map[uint32]string{
	unix.NFS_SUPER_MAGIC:    "NFS",
	unix.SMB_SUPER_MAGIC:    "SMB",
	unix.SMB2_SUPER_MAGIC:   "SMB",
	unix.CIFS_SUPER_MAGIC:   "SMB",
	unix.V9FS_MAGIC:         "9P",
	unix.FUSE_SUPER_MAGIC:   "FUSE",
	unix.CEPH_SUPER_MAGIC:   "Ceph",
	unix.AFS_SUPER_MAGIC:    "AFS",
	unix.AFS_FS_MAGIC:       "AFS",
	unix.CODA_SUPER_MAGIC:   "Coda",
	unix.NCP_SUPER_MAGIC:    "NCP",
	unix.OCFS2_SUPER_MAGIC:  "OCFS2",
	unix.HOSTFS_SUPER_MAGIC: "hostfs",
	0x01161970:              "GFS2",
	0x0bd00bd0:              "Lustre",
	0x47504653:              "GPFS",
	0x786f4256:              "vboxsf",
}

func openHandle(path string, file *os.File) (*os.File, int64, error) {
	var stat unix.Statfs_t
	if err := unix.Fstatfs(int(file.Fd()), &stat); err != nil {
		return nil, 0, untrusted("its file system is unknown: %v", err)
	}
	if err := checkFileSystem(uint32(stat.Type)); err != nil {
		return nil, 0, err
	}
	handle, err := reopen(path, file)
	return handle, fileBase, err
}

func checkFileSystem(magic uint32) error {
	if name, isRemote := remoteFileSystems[magic]; isRemote {
		return untrusted("it lies on a %s file system, which other machines may share", name)
	}
	return nil
}

// HasUnseenWriter reports whether the file is open to a writer whose marks lie elsewhere, which cannot be.
func (t *Table) HasUnseenWriter(*os.File) (bool, error) { return false, nil }
