package shape

// Pose returns the matrix [R t] of s, row by row, or nil if s is nil or has no pose.
// Callers must not change it.
func (s *Shape) Pose() []float64 {
	if s == nil {
		return nil
	}
	return s.pose
}

// Unposed returns s without its pose, or nil if s is nil. All the shapes that WithPose makes from
// one shape return the same pointer, so a store can tell by it that only the pose has changed.
func (s *Shape) Unposed() *Shape {
	if s.Pose() == nil {
		return s
	}
	return s.unposed
}

// WithPose returns s with a pose in place of any that it has, or with none if pose is nil.
// It keeps pose, shares the rest with s, and takes constant time.
func (s *Shape) WithPose(pose []float64) *Shape {
	unposed := s.Unposed()
	if pose == nil {
		return unposed
	}
	posed := *unposed
	posed.pose = pose
	posed.unposed = unposed
	return &posed
}
