//! The nodes of a file, as a tree.

use std::collections::VecDeque;

use super::schema::{Document, Node};
use super::{invalid, item};
use crate::diagnostic::Result;

const MOST_COPIES: usize = 100_000;

pub struct Tree {
    pub nodes: Vec<Node>,
    /// For each node, its index in the file. A node that has several parents, which the
    /// specification forbids and some exporters write, is copied for each further one.
    pub originals: Vec<usize>,
    /// Each node with its parent, parents first.
    pub hierarchy: Vec<(usize, Option<usize>)>,
    /// Those of the scene, level by level.
    pub shown: Vec<usize>,
}

impl Tree {
    pub fn read(document: &Document) -> Result<Self> {
        // A file with no nodes shows each of its meshes where it lies.
        let loose: Vec<Node> = (0..document.meshes.len())
            .map(|mesh| Node {
                mesh: Some(mesh),
                ..Node::default()
            })
            .collect();
        let stated = if document.nodes.is_empty() {
            &loose
        } else {
            &document.nodes
        };
        let mut is_root = vec![true; stated.len()];
        for child in stated.iter().flat_map(|node| &node.children) {
            item(stated, *child, "node")?;
            is_root[*child] = false;
        }
        let roots: Vec<usize> = (0..stated.len()).filter(|node| is_root[*node]).collect();
        let mut tree = Self {
            nodes: stated.clone(),
            originals: (0..stated.len()).collect(),
            hierarchy: Vec::new(),
            shown: Vec::new(),
        };
        tree.grow(stated, &roots)?;

        let scene = document
            .scenes
            .get(document.scene)
            .or(document.scenes.first());
        let listed = scene
            .filter(|_| !document.nodes.is_empty())
            .map_or(&roots, |scene| &scene.nodes);
        let mut is_shown = vec![false; tree.nodes.len()];
        for node in listed {
            item(stated, *node, "node")?;
            is_shown[*node] = true;
        }
        for (node, parent) in &tree.hierarchy {
            is_shown[*node] |= parent.is_some_and(|parent| is_shown[parent]);
            tree.shown.extend(is_shown[*node].then_some(*node));
        }
        Ok(tree)
    }

    fn grow(&mut self, stated: &[Node], roots: &[usize]) -> Result<()> {
        let ring = || invalid("its nodes form a ring");
        let mut pending: VecDeque<_> = roots.iter().map(|root| (*root, None)).collect();
        let mut is_seen = vec![false; stated.len()];
        while let Some((original, parent)) = pending.pop_front() {
            let mut index = original;
            if std::mem::replace(&mut is_seen[original], true) {
                index = self.nodes.len();
                self.nodes.push(stated[original].clone());
                self.originals.push(original);
            }
            self.hierarchy.push((index, parent));
            pending.extend(
                stated[original]
                    .children
                    .iter()
                    .map(|child| (*child, Some(index))),
            );
            if self.hierarchy.len() + pending.len() > stated.len() + MOST_COPIES {
                return Err(ring());
            }
        }
        if is_seen.contains(&false) {
            Err(ring())
        } else {
            Ok(())
        }
    }
}
