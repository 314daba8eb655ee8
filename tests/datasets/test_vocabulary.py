import numpy as np

from lrbench.datasets.sources.cambridge.vocabulary import index_images, quantise, train_tree


def test_a_descriptor_descends_to_the_nearest_centre_at_each_level():
    rng = np.random.default_rng(0)
    descriptors = rng.integers(0, 256, (600, 128), np.uint8)
    tree = train_tree(descriptors, 3, 2, rng)
    leaves = quantise(tree, descriptors)
    for descriptor, leaf in zip(descriptors.astype(float), leaves, strict=True):
        first = np.linalg.norm(tree[0] - descriptor, axis=1).argmin()
        second = np.linalg.norm(tree[1 + first] - descriptor, axis=1).argmin()
        assert leaf == 3 * first + second
    assert len(set(leaves)) == 9


def test_retrieval_weighs_rare_words_over_one_that_is_everywhere():
    rng = np.random.default_rng(0)
    own = rng.integers(0, 200, (12, 20, 128))
    everywhere = rng.integers(0, 200, (1, 128))
    # Image 0 has little but the common word, as has each query: by counts alone it would win.
    images = [np.vstack([own[i], everywhere.repeat(5 if i else 500, 0)]) for i in range(12)]
    index = index_images(train_tree(own.reshape(-1, 128), 6, 3, rng), images)
    for image in range(1, 12):
        noisy = own[image, :12] + rng.integers(0, 4, (12, 128))
        assert index.ranking(np.vstack([noisy, everywhere.repeat(500, 0)]))[0] == image


def test_images_without_descriptors_rank_last():
    rng = np.random.default_rng(0)
    descriptors = rng.integers(0, 256, (2, 128), np.uint8)
    index = index_images(train_tree(descriptors, 10, 3, rng), [descriptors[:0], descriptors])
    assert index.ranking(descriptors).tolist() == [1, 0]
    assert index.ranking(descriptors[:0]).tolist() == [0, 1]
