# Usage: POINTS RADIUS. Times all the pairs within the radius, on a tree that is built already. It answers
# with their count.
from scipy.spatial import cKDTree

tree, radius = cKDTree(read_points(sys.argv[1])), float(sys.argv[2])
serve(lambda: [len(tree.query_pairs(radius, output_type="ndarray"))])
