//! The device, and the ways in which it fails.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Poll, Waker};

use crate::job::lock;

/// Runs the submission that it is given, once that may be done.
type Gate = dyn Fn(&mut dyn FnMut()) + Send + Sync;

/// An open device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    gate: Option<Arc<Gate>>,
    info: wgpu::AdapterInfo,
    /// Why the device was lost.
    lost: Arc<OnceLock<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GpuError {
    NoAdapter,
    Unopened {
        adapter: String,
        reason: String,
    },
    Lost(String),
    OutOfMemory,
    /// The device said that it had finished some work, but had not done it.
    Unfinished,
    Failed(String),
    /// Not the device's fault: the job was cancelled.
    Cancelled,
}

impl fmt::Display for GpuError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoAdapter if cfg!(windows) => {
                write!(out, "there is no Vulkan adapter, and none for Direct3D 12 that has dxcompiler.dll")
            }
            Self::NoAdapter => write!(out, "there is no Vulkan, Metal or Direct3D 12 adapter"),
            Self::Unopened { adapter, reason } => write!(out, "the adapter {adapter} cannot be opened: {reason}"),
            Self::Lost(reason) if reason.is_empty() => write!(out, "the device was lost"),
            Self::Lost(reason) => write!(out, "the device was lost: {reason}"),
            Self::OutOfMemory => write!(out, "the device is out of memory"),
            Self::Unfinished => write!(out, "the system stopped the device in the middle of a picture"),
            Self::Failed(reason) => write!(out, "the device failed: {reason}"),
            Self::Cancelled => write!(out, "cancelled"),
        }
    }
}

/// The adapters that have not been tried yet, the best first.
#[derive(Default)]
pub struct Adapters(Option<Vec<wgpu::Adapter>>);

impl Adapters {
    /// Opens the next adapter that will open, with no window and with WebGPU's default limits. Where none
    /// does, the error is that of the best.
    pub async fn open_next(&mut self) -> Result<Gpu, GpuError> {
        let untried = match &mut self.0 {
            Some(untried) => untried,
            none => none.insert(Self::find().await),
        };
        let mut first_error = None;
        while !untried.is_empty() {
            let (adapter, memory_hints) = (untried.remove(0), wgpu::MemoryHints::MemoryUsage);
            match adapter.request_device(&wgpu::DeviceDescriptor { memory_hints, ..Default::default() }).await {
                Ok((device, queue)) => return Ok(Gpu::with(device, queue, adapter.get_info())),
                Err(error) => {
                    let (adapter, reason) = (adapter.get_info().name, error.to_string());
                    first_error.get_or_insert(GpuError::Unopened { adapter, reason });
                }
            }
        }
        Err(first_error.unwrap_or(GpuError::NoAdapter))
    }

    /// `WGPU_BACKEND` and `WGPU_POWER_PREF` choose among several. A software adapter comes last.
    async fn find() -> Vec<wgpu::Adapter> {
        use wgpu::DeviceType::{Cpu, DiscreteGpu, IntegratedGpu};
        let flags = wgpu::InstanceFlags::empty();
        let descriptor = wgpu::InstanceDescriptor { flags, ..wgpu::InstanceDescriptor::new_without_display_handle() };
        let mut adapters = wgpu::Instance::new(descriptor.with_env()).enumerate_adapters(wgpu::Backends::all()).await;
        let saves_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
        adapters.retain(|adapter| can_march(&adapter.get_info()));
        adapters.sort_by_cached_key(|adapter| {
            let info = adapter.get_info();
            let rank = match info.device_type {
                DiscreteGpu => u8::from(saves_power),
                IntegratedGpu => u8::from(!saves_power),
                Cpu => 3,
                _ => 2,
            };
            (rank, info.backend == wgpu::Backend::Dx12)
        });
        adapters
    }

    /// The best adapter several times over, as if the machine had that many.
    #[cfg(test)]
    pub fn repeated(count: usize) -> Self {
        Self(Some((0..count).map(|_| pollster::block_on(Self::find()).remove(0)).collect()))
    }
}

/// Without the DXC library, Direct3D 12 falls back on FXC, which takes up to 24 seconds for one of the marcher's shaders.
fn can_march(adapter: &wgpu::AdapterInfo) -> bool {
    adapter.backend != wgpu::Backend::Dx12 || has_dxc()
}

/// Loads the library as wgpu does.
#[cfg(windows)]
fn has_dxc() -> bool {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn LoadLibraryA(name: *const std::ffi::c_char) -> *mut std::ffi::c_void;
    }
    // SAFETY: the name ends in a zero.
    !unsafe { LoadLibraryA(c"dxcompiler.dll".as_ptr()) }.is_null()
}

#[cfg(not(windows))]
fn has_dxc() -> bool {
    false
}

/// wgpu's own handles compare by a number, which a device of another instance may have too.
impl PartialEq for Gpu {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.lost, &other.lost)
    }
}

impl Gpu {
    /// Opens the best adapter, and waits for it.
    pub fn open() -> Result<Self, GpuError> {
        pollster::block_on(Adapters::default().open_next())
    }

    /// Uses a device that is open already, such as a window's.
    pub fn with(device: wgpu::Device, queue: wgpu::Queue, info: wgpu::AdapterInfo) -> Self {
        let lost = Arc::new(OnceLock::new());
        let record = lost.clone();
        device.set_device_lost_callback(move |_, reason| drop(record.set(reason)));
        Self { device, queue, gate: None, info, lost }
    }

    /// The same device, with every submission going through `gate`.
    #[must_use]
    pub fn with_gate(self, gate: impl Fn(&mut dyn FnMut()) + Send + Sync + 'static) -> Self {
        Self { gate: Some(Arc::new(gate)), ..self }
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) {
        let mut commands = Some(encoder.finish());
        let mut submit = || _ = self.queue.submit(commands.take());
        match &self.gate {
            Some(gate) => gate(&mut submit),
            None => submit(),
        }
    }

    /// A window's device may be one that compiles only small shaders in good time.
    pub fn can_march(&self) -> bool {
        can_march(&self.info)
    }

    pub fn is_software(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::Cpu
    }

    pub fn name(&self) -> String {
        format!("{} on {:?}", self.info.name, self.info.backend)
    }

    pub fn is_lost(&self) -> bool {
        self.lost.get().is_some()
    }

    /// Runs `work`, and fails if the device did meanwhile. Without this, wgpu would panic.
    pub async fn guarded<T>(&self, work: impl Future<Output = Result<T, GpuError>>) -> Result<T, GpuError> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [OutOfMemory, Internal, Validation].map(|filter| self.device.push_error_scope(filter));
        let result = work.await;
        // Whatever failed first makes later calls invalid, so a validation error is the least telling.
        let mut cause = None;
        for scope in scopes.into_iter().rev() {
            cause = scope.pop().await.or(cause);
        }
        match (self.lost.get(), cause) {
            (Some(reason), _) => Err(GpuError::Lost(reason.clone())),
            (_, Some(wgpu::Error::OutOfMemory { .. })) => Err(GpuError::OutOfMemory),
            (_, Some(error)) => Err(GpuError::Failed(error.to_string())),
            (None, None) => result,
        }
    }

    pub fn buffer(&self, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = size as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// Binds the resources in order, from 0, as the group that `layout` describes.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    /// The first `count` values of a buffer, once the work submitted so far is done. This is the only
    /// place that waits for the device. In a browser it yields to the page, and elsewhere it blocks.
    pub async fn read<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, count: usize) -> Result<Vec<T>, GpuError> {
        let failed = |error: &dyn fmt::Display| GpuError::Failed(error.to_string());
        if count == 0 {
            return Ok(Vec::new());
        }
        let slice = buffer.slice(..(count * size_of::<T>()) as u64);
        let state = Arc::new(Mutex::new((None, Waker::noop().clone())));
        let theirs = state.clone();
        slice.map_async(wgpu::MapMode::Read, move |result| {
            let mut state = lock(&theirs);
            state.0 = Some(result);
            state.1.wake_by_ref();
        });
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| failed(&error))?;
        let mapped = std::future::poll_fn(|context| {
            let mut state = lock(&state);
            state.1 = context.waker().clone();
            state.0.take().map_or(Poll::Pending, Poll::Ready)
        });
        mapped.await.map_err(|error| failed(&error))?;
        let values = bytemuck::cast_slice(&slice.get_mapped_range().map_err(|error| failed(&error))?).to_vec();
        buffer.unmap();
        Ok(values)
    }
}
