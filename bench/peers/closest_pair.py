# Usage: POINTS POINTS. Answers with the least distance from one set to the other.
from scipy.spatial import cKDTree

a, b = read_points(sys.argv[1]), read_points(sys.argv[2])


def work():
    tree = cKDTree(b, balanced_tree=False, compact_nodes=False)
    # The points of a that lie farthest towards b seed a bound for all the rest.
    seeds = a[np.argpartition(a @ (a.mean(axis=0) - b.mean(axis=0)), 8)[:8]]
    bound = tree.query(seeds)[0].min()
    return [min(bound, tree.query(a, distance_upper_bound=bound)[0].min())]


serve(work)
