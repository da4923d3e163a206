//! Dispatches kernels, and counts the memory that the stages of one step take.

use std::sync::Arc;

use crate::gpu::commands::Commands;
use crate::gpu::error::GpuResult;
use crate::gpu::own_pipelines::OwnPipelines;
use crate::gpu::pool::Pooled;
use crate::limits::exceeded;
use crate::shader::abi;

/// The bind group of a shader's own values, with its dynamic offsets.
pub type UserGroup = (wgpu::BindGroup, Vec<u32>);

/// One dispatch. [`abi`] says what the buffers hold.
pub struct Launch<'a> {
    pub pipeline: &'a wgpu::ComputePipeline,
    /// None for a kernel of the engine's own, which has the buffers in group 0.
    pub user: Option<&'a UserGroup>,
    pub workgroups: u32,
    pub arguments: &'a [u32],
    pub input: Option<&'a Pooled>,
    pub list: &'a Pooled,
    pub output: Option<&'a Pooled>,
    pub marks: Option<&'a Pooled>,
}

pub struct Kernels<'s, 'a> {
    pub commands: &'s mut Commands<'a>,
    pub own: &'s OwnPipelines,
    /// The pass's name.
    pub label: &'s str,
    most_bytes: u64,
    bytes: u64,
}

impl<'s, 'a> Kernels<'s, 'a> {
    pub fn new(
        commands: &'s mut Commands<'a>,
        own: &'s OwnPipelines,
        label: &'s str,
        most_bytes: u64,
    ) -> Self {
        Self {
            commands,
            own,
            label,
            most_bytes,
            bytes: 0,
        }
    }

    /// Whether one more buffer of this size would fit. `what` it holds is plural.
    pub fn check_room(&self, what: &str, bytes: u64) -> GpuResult<()> {
        let (gpu, mib) = (self.commands.gpu, bytes.div_ceil(1 << 20));
        if self.bytes.saturating_add(bytes) > self.most_bytes {
            let (pass, most) = (self.label, self.most_bytes >> 20);
            let message = format!(
                "the stages of the pass `{pass}` write more than {most} MiB: its {what} take {mib} MiB"
            );
            return Err(exceeded(message, "stage_mib").into());
        }
        // Kernels count in 32 bits.
        let most = gpu
            .limits
            .max_storage_buffer_binding_size
            .min(u32::MAX.into());
        if bytes > most {
            let lack = format!(
                "takes buffers of up to {} MiB, and the {what} of one draw take {mib} MiB",
                most >> 20
            );
            return Err(gpu
                .refusal(&lack)
                .hint("split the draw, or lower `max_vertices` or the tessellation levels")
                .into());
        }
        Ok(())
    }

    fn spend(&mut self, what: &str, bytes: u64) -> GpuResult<String> {
        self.check_room(what, bytes)?;
        self.bytes += bytes;
        Ok(format!("{} ({what})", self.label))
    }

    pub fn buffer(&mut self, what: &str, bytes: u64) -> GpuResult<Arc<Pooled>> {
        let label = self.spend(what, bytes)?;
        Ok(self.commands.scratch(&label, bytes))
    }

    pub fn upload(&mut self, what: &str, words: &[u32]) -> GpuResult<Arc<Pooled>> {
        let label = self.spend(what, words.len() as u64 * 4)?;
        Ok(self.commands.upload(&label, words))
    }

    /// `buffers` follow the arguments, and one that is missing gets a stand-in.
    pub fn group(
        &mut self,
        layout: &wgpu::BindGroupLayout,
        arguments: &[u32],
        buffers: &[Option<&Pooled>],
    ) -> wgpu::BindGroup {
        let mut words = arguments.to_vec();
        words.resize(abi::ARGUMENT_COUNT as usize * 4, 0);
        let mut bound = vec![self.commands.upload("(arguments)", &words).buffer().clone()];
        for buffer in buffers {
            bound.push(match buffer {
                Some(buffer) => buffer.buffer().clone(),
                None => self.commands.scratch("(unused)", 0).buffer().clone(),
            });
        }
        let entry = |(binding, buffer): (u32, _)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::Buffer::as_entire_binding(buffer),
        };
        let entries: Vec<_> = (0..).zip(&bound).map(entry).collect();
        self.commands
            .gpu
            .device
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(self.label),
                layout,
                entries: &entries,
            })
    }

    pub fn launch(&mut self, launch: Launch) {
        let Launch {
            pipeline,
            user,
            workgroups,
            arguments,
            input,
            list,
            output,
            marks,
        } = launch;
        let group = self.group(
            self.own.kernel_layout(),
            arguments,
            &[input, Some(list), output, marks],
        );
        let descriptor = wgpu::ComputePassDescriptor {
            label: Some(self.label),
            ..Default::default()
        };
        let mut pass = self.commands.encoder.begin_compute_pass(&descriptor);
        pass.set_pipeline(pipeline);
        if let Some((group, offsets)) = user {
            pass.set_bind_group(0, group, offsets);
        }
        pass.set_bind_group(if user.is_some() { abi::GROUP } else { 0 }, &group, &[]);
        pass.dispatch_workgroups(
            workgroups.min(abi::WORKGROUPS_PER_ROW),
            workgroups.div_ceil(abi::WORKGROUPS_PER_ROW),
            1,
        );
    }
}
