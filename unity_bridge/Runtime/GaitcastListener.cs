using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>A component that receives the server's OSC output.</summary>
    public abstract class GaitcastListener : GaitcastBehaviour
    {
        [Tooltip("The UDP port in the server's --osc-out.")]
        public int port = Receiver.DefaultPort;

        [Tooltip("Also accept datagrams from other computers. Anyone on the network can then send poses.")]
        public bool listenOnLan;

        [Tooltip("How far behind the server to play, so that there are two frames to blend. 0 shows the newest.")]
        [Range(0f, 0.25f)]
        public float delayS = 0.025f;

        SharedReceiver shared;

        /// <summary>Null before the first update, and while disabled.</summary>
        public Receiver Receiver => shared?.Receiver;

        public override bool GetStatus(out string message)
        {
            message = Receiver?.Describe() ?? "Not listening: the component is disabled.";
            return Receiver?.State == ReceiverState.Live;
        }

        /// <summary>Connects first. Not doing so in OnEnable lets a script set the port after AddComponent.</summary>
        protected void Poll()
        {
            if (shared == null || !shared.Serves(port, listenOnLan))
            {
                Disconnect();
                shared = SharedReceiver.Acquire(port, listenOnLan);
                shared.Receiver.EventReceived += OnGaitEvent;
            }
            shared.PollOnceAFrame();
        }

        protected bool Sample(Frame into)
        {
            Poll();
            return Receiver.Frames.Sample(Time.unscaledTimeAsDouble, delayS, into);
        }

        protected virtual void OnGaitEvent(GaitEvent gaitEvent) { }
        protected virtual void OnDisable() => Disconnect();

        void Disconnect()
        {
            if (shared == null) return;
            shared.Receiver.EventReceived -= OnGaitEvent;
            shared.Release();
            shared = null;
        }
    }
}
