from hashlib import sha256

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.audit.proofs import consistency_path, inclusion_path, is_consistent, is_included
from ledger.audit.prover import consistency_proof, inclusion_proofs
from ledger.store.merkle import Frontier
from tests.audit.tampering import sql, tree_hash

LEAVES = [sha256(b"\x00" + bytes([number])).digest() for number in range(70)]
pairs = st.integers(1, 70).flatmap(lambda size: st.tuples(st.integers(1, size), st.just(size)))


def hashes(path, leaves=LEAVES):
    return [tree_hash(leaves[first:end]) for first, end in path]


def spoiled(proof):
    yield [*proof, LEAVES[0]]
    for at, one in enumerate(proof):
        yield proof[:at] + proof[at + 1 :]
        yield [*proof[:at], bytes([one[0] ^ 1]) + one[1:], *proof[at + 1 :]]


def test_the_paths_in_a_tree_of_seven_are_those_of_the_example_in_rfc_6962():  # section 2.1.3
    b, c, d, f, g, h, i, j = (1, 2), (2, 3), (3, 4), (5, 6), (0, 2), (2, 4), (4, 6), (6, 7)
    left, right = (0, 4), (4, 7)
    assert [inclusion_path(leaf, 7) for leaf in (0, 3, 4, 6)] == [[b, h, right], [c, g, right], [f, j, left], [i, left]]
    assert [consistency_path(old, 7) for old in (3, 4, 6)] == [[c, d, g, right], [right], [i, j, left]]


def test_a_tree_that_grows_leaf_by_leaf_has_the_root_of_the_definition():
    tree = Frontier()
    for size, leaf in enumerate(LEAVES, 1):
        tree.add(leaf)
        assert tree.root() == tree_hash(LEAVES[:size])


@given(pairs)
def test_an_inclusion_proof_holds_for_its_own_leaf_and_place_only(pair):
    leaf, size = pair[0] - 1, pair[1]
    proof, root = hashes(inclusion_path(leaf, size)), tree_hash(LEAVES[:size])
    assert [at for at in range(-1, size + 1) if is_included(at, size, LEAVES[leaf], proof, root)] == [leaf]
    assert not is_included(leaf, size, LEAVES[leaf - 1], proof, root)
    assert not any(is_included(leaf, size, LEAVES[leaf], other, root) for other in spoiled(proof))


@given(pairs, st.integers(0, 69))
def test_a_consistency_proof_holds_unless_an_old_leaf_was_changed(pair, changed):
    old, size = pair
    path, roots = consistency_path(old, size), (tree_hash(LEAVES[:old]), tree_hash(LEAVES[:size]))
    assert is_consistent(old, size, *roots, hashes(path))
    assert not any(is_consistent(old, size, *roots, other) for other in spoiled(hashes(path)))
    forged = [bytes(32) if at == changed else leaf for at, leaf in enumerate(LEAVES)]
    assert is_consistent(old, size, roots[0], tree_hash(forged[:size]), hashes(path, forged)) == (changed >= old)


@pytest.mark.parametrize("size", [1, 2, 7, 32, 45])
def test_the_stored_hashes_give_the_proofs_of_the_definition(ledger, db, size):
    leaves = [leaf for (leaf,) in sql(db, "SELECT leaf FROM events ORDER BY position")]
    with ledger._view() as view:
        together = inclusion_proofs(view.connection, range(1, size + 1), size)
        for at in range(1, size + 1):
            alone = inclusion_proofs(view.connection, [at], size)[at]
            assert alone == together[at] == hashes(inclusion_path(at - 1, size), leaves)
            assert consistency_proof(view.connection, at, size) == hashes(consistency_path(at, size), leaves)
